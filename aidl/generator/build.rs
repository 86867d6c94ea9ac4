//! Compiles every AIDL module in one pass, then writes one file for each module's crate.
//!
//! `rsbinder-aidl` repeats a dependency's types in each output, which would make them distinct Rust
//! types. Splitting one output keeps a single `MQDescriptor`, as under Soong.

use anyhow::{Context, Result};
use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

struct Module {
    crate_name: String,
    version: i32,
    hash: String,
    imports: Vec<String>,
    /// Source files by the path of their type, such as `android/hardware/sensors/Event`.
    sources: BTreeMap<String, PathBuf>,
}

/// A Rust module: its own text, and its submodules.
#[derive(Default)]
struct Tree {
    text: String,
    children: BTreeMap<String, Tree>,
}

fn main() -> Result<()> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    // Relative, so that a checkout that moves is not built again.
    let modules = read_modules(Path::new(".."))?;

    let mut builder = rsbinder_aidl::Builder::new().set_async_support(false).output("all.rs");
    for module in &modules {
        for source in module.sources.values() {
            builder = builder.source(source).version(module.version).hash(&module.hash);
        }
    }
    builder.generate().map_err(|error| anyhow::anyhow!("{error:?}"))?;
    let types = split_types(&fs::read_to_string(out.join("all.rs"))?);

    for module in &modules {
        let file = out.join(&module.crate_name).with_extension("rs");
        fs::write(file, crate_source(module, &modules, &types)?)?;
    }
    let bindings = format!(
        "/// Includes the bindings of the calling crate's AIDL module.\n\
         #[macro_export]\n\
         macro_rules! bindings {{\n\
             () => {{ include!(concat!({out:?}, \"/\", env!(\"CARGO_CRATE_NAME\"), \".rs\")); }};\n\
         }}\n"
    );
    Ok(fs::write(out.join("bindings_macro.rs"), bindings)?)
}

fn read_modules(root: &Path) -> Result<Vec<Module>> {
    let mut modules = Vec::new();
    for entry in fs::read_dir(root)? {
        let folder = entry?.path();
        if !folder.join("android").is_dir() {
            continue;
        }
        println!("cargo:rerun-if-changed={}", folder.display());
        let manifest: toml_edit::DocumentMut =
            fs::read_to_string(folder.join("Cargo.toml"))?.parse()?;
        let frozen = &manifest["package"]["metadata"]["aidl"];
        let dependencies = manifest["dependencies"].as_table().context("dependencies")?;
        let mut sources = BTreeMap::new();
        find_sources(&folder, &folder.join("android"), &mut sources)?;
        modules.push(Module {
            crate_name: manifest["package"]["name"].as_str().context("name")?.into(),
            version: frozen["version"].as_integer().context("version")?.try_into()?,
            hash: frozen["hash"].as_str().context("hash")?.into(),
            imports: dependencies.iter().map(|(name, _)| name.into()).collect(),
            sources,
        });
    }
    Ok(modules)
}

fn find_sources(root: &Path, folder: &Path, found: &mut BTreeMap<String, PathBuf>) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            find_sources(root, &path, found)?;
        } else {
            found.insert(path.strip_prefix(root)?.with_extension("").display().to_string(), path);
        }
    }
    Ok(())
}

/// Cuts the generated text into one piece per top-level type. Packages are the lower-case modules.
fn split_types(generated: &str) -> BTreeMap<String, String> {
    let mut types = BTreeMap::new();
    let mut package: Vec<&str> = Vec::new();
    let mut lines = generated.lines();
    while let Some(line) = lines.next() {
        let name = line.trim().strip_prefix("pub mod ").and_then(|rest| rest.strip_suffix(" {"));
        match name {
            Some(name) if name.starts_with(char::is_lowercase) => package.push(name),
            Some(name) => {
                let end = format!("{}}}", "    ".repeat(package.len()));
                let body: Vec<&str> = lines.by_ref().take_while(|line| *line != end).collect();
                let text = format!("{line}\n{}\n}}\n", body.join("\n"));
                types.insert(format!("{}/{name}", package.join("/")), in_aosp_form(&text));
            }
            None if line.trim() == "}" => drop(package.pop()),
            None => {}
        }
    }
    types
}

/// Points the code at our `binder` crate, and gives a union's `Tag` the module that AOSP gives it.
fn in_aosp_form(generated: &str) -> String {
    let text = generated.replace("rsbinder::", "::binder::binder_impl::");
    let text = text.replace("super::::Tag", "super::Tag::Tag");
    let mut lines: Vec<String> = text.lines().map(String::from).collect();
    for at in 1..lines.len() {
        if lines[at].trim_start().starts_with("Tag : [") {
            lines[at - 1] = "::binder::binder_impl::declare_union_tag! {".into();
        }
    }
    lines.join("\n") + "\n"
}

fn crate_source(this: &Module, all: &[Module], types: &BTreeMap<String, String>) -> Result<String> {
    let mut root = Tree::default();
    for module in all {
        for path in module.sources.keys() {
            let (package, _) = path.rsplit_once('/').context("a type outside any package")?;
            if module.crate_name == this.crate_name {
                root.at(package).text += types.get(path).with_context(|| path.clone())?;
            } else if this.imports.contains(&module.crate_name) {
                let (owner, path) = (&module.crate_name, path.replace('/', "::"));
                writeln!(root.at(package).text, "pub(crate) use ::{owner}::aidl::{path};")?;
            }
        }
    }
    Ok(format!("#[allow(unused, clippy::all, non_snake_case)]\n{}", root.render("aidl")))
}

impl Tree {
    fn at(&mut self, path: &str) -> &mut Tree {
        path.split('/').fold(self, |tree, name| tree.children.entry(name.into()).or_default())
    }

    fn render(&self, name: &str) -> String {
        let children: String = self.children.iter().map(|(name, tree)| tree.render(name)).collect();
        format!("pub mod {name} {{\n{}{children}}}\n", self.text)
    }
}
