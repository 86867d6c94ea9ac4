//! Each crate that ships is the same crate in Android.bp as in Cargo.toml.

use ferrohal_board_tests::repository;
use regex_lite::Regex;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The outside crates that Android 15 offers to vendor code, by their Soong modules.
const SOONG_CRATES: [(&str, &str); 20] = [
    ("android_logger", "libandroid_logger"),
    ("anyhow", "libanyhow"),
    ("binder", "libbinder_rs"),
    ("bitflags", "libbitflags"),
    ("ciborium", "libciborium"),
    ("clap", "libclap"),
    ("coset", "libcoset"),
    ("der", "libder"),
    ("foreign-types", "libforeign_types"),
    ("libc", "liblibc"),
    ("log", "liblog_rust"),
    ("nix", "libnix"),
    ("openssl", "libopenssl"),
    ("serde", "libserde"),
    ("serde_json", "libserde_json"),
    ("thiserror", "libthiserror"),
    ("x509-cert", "libx509_cert"),
    ("xml-rs", "libxml_rust"),
    ("zerocopy", "libzerocopy"),
    ("zeroize", "libzeroize"),
];

const SOONG_C_LIBRARIES: [&str; 8] = [
    "libcrypto",
    "libcutils",
    "libexif",
    "libjpeg",
    "libnativewindow",
    "libspeexresampler",
    "libsync",
    "libyuv",
];

/// A module's strings, by property. Its type is under `kind`.
type Module = BTreeMap<String, Vec<String>>;

fn modules(folder: &Path) -> Vec<Module> {
    let text = fs::read_to_string(folder.join("Android.bp")).unwrap_or_default();
    let text = Regex::new(r"(?m)^\s*//.*$").unwrap().replace_all(&text, "").into_owned();
    let property = Regex::new(r#"(\w+): (\[[^\]]*\]|"[^"]*")"#).unwrap();
    let module = |found: regex_lite::Captures| {
        let mut module = Module::from([("kind".into(), vec![found[1].into()])]);
        for pair in property.captures_iter(&found[2]) {
            let strings = pair[2].split('"').skip(1).step_by(2).map(String::from);
            module.entry(pair[1].into()).or_default().extend(strings);
        }
        module
    };
    Regex::new(r"(?ms)^(\w+) \{(.*?)^\}").unwrap().captures_iter(&text).map(module).collect()
}

fn strings<'a>(modules: &'a [Module], property: &str) -> BTreeSet<&'a str> {
    modules.iter().filter_map(|module| module.get(property)).flatten().map(String::as_str).collect()
}

fn packages() -> Vec<Value> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["metadata", "--no-deps", "--format-version=1"]).current_dir(repository(""));
    let metadata: Value = serde_json::from_slice(&cargo.output().unwrap().stdout).unwrap();
    metadata["packages"].as_array().unwrap().clone()
}

fn folder(package: &Value) -> PathBuf {
    Path::new(package["manifest_path"].as_str().unwrap()).parent().unwrap().into()
}

/// A crate ships if it holds itself to Soong's Rust version.
fn shipped(packages: &[Value]) -> Vec<&Value> {
    let shipped: Vec<_> =
        packages.iter().filter(|package| package["rust_version"] == "1.78").collect();
    assert!(shipped.len() > 10);
    shipped
}

fn dependencies(package: &Value) -> impl Iterator<Item = &str> {
    let all = package["dependencies"].as_array().unwrap();
    let on_device =
        |it: &&Value| it["kind"].is_null() && it["target"] != r#"cfg(not(target_os = "android"))"#;
    all.iter().filter(on_device).map(|it| it["name"].as_str().unwrap())
}

fn soong_name(name: &str, packages: &[Value]) -> String {
    if let Some((_, module)) = SOONG_CRATES.iter().find(|(known, _)| *known == name) {
        return module.to_string();
    }
    let ours = packages.iter().find(|package| package["name"] == name);
    let ours = ours.unwrap_or_else(|| panic!("Soong has no module for {name}"));
    match ours["metadata"]["aidl"]["version"].as_u64() {
        Some(version) => format!("{}-V{version}-rust", name.replace('_', ".")),
        None => {
            assert_eq!(ours["rust_version"], "1.78", "{name} does not ship");
            format!("lib{}", name.replace('-', "_"))
        }
    }
}

#[test]
fn exactly_the_crates_that_ship_have_a_blueprint() {
    for package in packages() {
        let has_blueprint = folder(&package).join("Android.bp").exists();
        assert_eq!(has_blueprint, package["rust_version"] == "1.78", "{}", package["name"]);
    }
}

#[test]
fn both_builds_compile_the_same_sources_against_the_same_crates() {
    let packages = packages();
    for package in shipped(&packages) {
        let (name, folder) = (package["name"].as_str().unwrap(), folder(package));
        let mut rust = modules(&folder);
        rust.retain(|module| module["kind"][0].starts_with("rust_"));
        assert!(rust.iter().all(|module| module["defaults"] == ["ferrohal_defaults"]), "{name}");

        let targets = package["targets"].as_array().unwrap().iter();
        let built =
            targets.filter(|target| target["kind"][0] == "lib" || target["kind"][0] == "bin");
        let roots: BTreeSet<_> =
            built.map(|target| PathBuf::from(target["src_path"].as_str().unwrap())).collect();
        assert_eq!(
            roots,
            strings(&rust, "srcs").iter().map(|source| folder.join(source)).collect(),
            "{name}"
        );

        let own = soong_name(name, &packages);
        let linked = strings(&rust, "rustlibs").into_iter().filter(|module| *module != own);
        let wanted: BTreeSet<_> =
            dependencies(package).map(|name| soong_name(name, &packages)).collect();
        assert_eq!(wanted, linked.map(String::from).collect(), "{name}");
    }
}

#[test]
fn every_module_that_a_blueprint_or_a_board_names_exists() {
    let packages = packages();
    let all: Vec<Module> =
        shipped(&packages).iter().flat_map(|package| modules(&folder(package))).collect();
    let defined = strings(&all, "name");
    let libraries =
        ["rustlibs", "static_libs", "whole_static_libs", "shared_libs"].map(|p| strings(&all, p));
    for library in libraries.iter().flatten().filter(|library| !library.ends_with("-rust")) {
        let outside =
            SOONG_C_LIBRARIES.contains(library) || SOONG_CRATES.iter().any(|it| it.1 == *library);
        assert!(outside || defined.contains(library), "{library}");
    }
    let product =
        fs::read_to_string(repository("vendor/boards/virtual/generated/product.mk")).unwrap();
    let services: Vec<_> =
        product.split_whitespace().filter(|word| word.ends_with("-service.ferrohal")).collect();
    assert!(
        !services.is_empty() && services.iter().all(|service| defined.contains(service)),
        "{services:?}"
    );
}

#[test]
fn no_area_imports_another_and_only_a_service_knows_binder() {
    let packages = packages();
    let root = repository("hal").canonicalize().unwrap();
    let area = |package: &Value| {
        let top = folder(package).strip_prefix(&root).ok()?.iter().next()?.to_str()?.to_owned();
        ["sensors", "keys", "audio", "camera"].contains(&top.as_str()).then_some(top)
    };
    for package in packages.iter().filter(|package| area(package).is_some()) {
        let name = package["name"].as_str().unwrap();
        for used in
            packages.iter().filter(|other| dependencies(package).any(|name| other["name"] == name))
        {
            assert!(
                area(used).is_none() || area(used) == area(package),
                "{name} uses {}",
                used["name"]
            );
            let is_binder = used["name"] == "binder" || used["metadata"]["aidl"].is_object();
            assert!(!is_binder || name.ends_with("-service"), "{name} uses {}", used["name"]);
        }
    }
}
