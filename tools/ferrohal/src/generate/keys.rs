//! The vendor files of the keys HAL.

use super::{Access, Instance, Plan, Service};
use ferrohal_board::keys::Channel;
use ferrohal_board::Board;

const KEYMINT: &str = "android.hardware.security.keymint";
/// Android's account for the HALs of secure hardware. No other service of ours runs as it.
const USER: &str = "hsm";
const DELETE_KEYS_AT_RESET: &str = "ro.crypto.metadata_init_delete_all_keys.enabled";

pub fn add(board: &Board, plan: &mut Plan) {
    let Some(keys) = &board.keys else { return };
    let mut service = Service {
        hal: "keys",
        name: "vendor.keys-hal",
        // vold needs KeyMint to unlock /data.
        class: "early_hal",
        user: USER,
        groups: vec![USER],
        options: vec![
            // A core file would hold passwords.
            "rlimit core 0 0",
            // keystore2 and gatekeeperd look their HALs up once, and keep a dead one for ever.
            "onrestart restart --only-if-running keystore2",
        ],
        instances: vec![Instance::new(KEYMINT, 3, "IKeyMintDevice/default")],
        ..Service::default()
    };
    plan.policy_folders.insert("keys");
    plan.feature("android.hardware.keystore.app_attest_key");
    // Without it vold leaves the keys of before a factory reset alive, and their slots taken.
    plan.properties.insert(DELETE_KEYS_AT_RESET.into(), "true".into());

    if keys.is_isolated() {
        service.instances.push(Instance::new(KEYMINT, 3, "IRemotelyProvisionedComponent/default"));
        plan.features.insert("android.hardware.hardware_keystore".into(), Some(300));
    }
    service.instances.extend([
        Instance::new("android.hardware.security.secureclock", 1, "ISecureClock/default"),
        Instance::new("android.hardware.security.sharedsecret", 1, "ISharedSecret/default"),
    ]);
    if keys.gatekeeper {
        service.instances.push(Instance::new(
            "android.hardware.gatekeeper",
            1,
            "IGatekeeper/default",
        ));
        service.options.push("onrestart restart --only-if-running gatekeeperd");
        plan.policy_folders.insert("keys/gatekeeper");
    }

    match &keys.channel {
        Some(Channel::Device(device)) => {
            plan.nodes.push((device.clone(), Access(0o600, USER, USER)));
            plan.file_labels.insert(device.clone(), "ferrohal_keys_device");
        }
        // Other HALs share this node, so its owner and label stay the board's: Android's defaults.
        Some(Channel::Trusty { .. }) => service.groups.push("drmrpc"),
        Some(Channel::Vsock { .. }) => drop(plan.policy_folders.insert("keys/vsock")),
        None => {}
    }
    if let Some(Channel::Device(device)) =
        keys.provisioning_channel.as_ref().filter(|&c| Some(c) != keys.channel.as_ref())
    {
        plan.nodes.push((device.clone(), Access(0o600, "root", "root")));
        plan.file_labels.insert(device.clone(), "ferrohal_keys_provisioning_device");
    }
    if let Some(store) = &keys.store {
        plan.policy_folders.insert("keys/in-process");
        plan.file_labels.insert(format!("{store}/"), "ferrohal_keys_store");
        service = service.with_folder("post-fs", store, Access(0o700, USER, USER));
    }
    plan.services.push(service);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::Profile;

    fn plan(more: &str) -> Plan {
        let text = format!(
            "[board]\nname = 'b'\n[keys]\nplacement = 'isolated'\nchannel.device = '/dev/k'\n{more}"
        );
        crate::generate::plan(&Profile::parse("b.toml", text.as_bytes()).unwrap()).unwrap()
    }

    #[test]
    fn the_clients_of_a_service_that_died_are_restarted() {
        let restarted = |more| -> Vec<_> {
            let options = plan(more).services.remove(0).options.into_iter();
            options.filter_map(|o| o.strip_prefix("onrestart restart --only-if-running ")).collect()
        };
        assert_eq!(restarted(""), ["keystore2", "gatekeeperd"]);
        assert_eq!(restarted("gatekeeper = false"), ["keystore2"]);
    }

    #[test]
    fn vold_is_told_to_delete_all_keys_after_a_factory_reset() {
        assert_eq!(plan("").properties["ro.crypto.metadata_init_delete_all_keys.enabled"], "true");
    }
}
