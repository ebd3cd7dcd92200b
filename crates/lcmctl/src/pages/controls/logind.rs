//! Shutting down and restarting, which systemd's logind does for those whom polkit allows. DietPi has no logind.

use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::pages::program::{output_of, run_action};

/// That of lcmd-pages.service.
pub const SERVICE_USER: &str = "lcmd-pages";
/// For the last word. A shutdown stops the daemon almost at once, and the glass then sleeps.
const READING_TIME: Duration = Duration::from_secs(2);
const GRANT: &str = "sudo cp /usr/share/doc/lcmd/examples/pages/50-lcmd-pages.rules /etc/polkit-1/rules.d/";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Power {
    Off,
    Reboot,
}

/// Its bus name, object and interface.
type Manager = [&'static str; 3];
const LOGIND: Manager =
    ["org.freedesktop.login1", "/org/freedesktop/login1", "org.freedesktop.login1.Manager"];
const SYSTEMD: Manager =
    ["org.freedesktop.systemd1", "/org/freedesktop/systemd1", "org.freedesktop.systemd1.Manager"];

/// Nobody is there to type a password.
fn call(manager: Manager, method: &str) -> Command {
    let mut command = Command::new("busctl");
    command.args(["--system", "--allow-interactive-authorization=no", "call"]);
    command.args(manager).arg(method).stdin(Stdio::null());
    command
}

/// Its user and group ids.
fn service_user() -> Option<(u32, u32)> {
    let users = std::fs::read_to_string("/etc/passwd").ok()?;
    let line = users.lines().find_map(|line| line.strip_prefix(SERVICE_USER)?.strip_prefix(':'))?;
    let mut ids = line.split(':').skip(1).map(str::parse);
    Some((ids.next()?.ok()?, ids.next()?.ok()?))
}

fn advice() -> String {
    format!("To allow it for lcmd-pages.service, install polkitd and run: {GRANT}")
}

impl Power {
    fn method(self) -> &'static str {
        match self {
            Self::Off => "PowerOff",
            Self::Reboot => "Reboot",
        }
    }

    pub fn last_word(self) -> &'static str {
        match self {
            Self::Off => "Shutting down",
            Self::Reboot => "Restarting",
        }
    }

    /// It asks logind whether that would allow it.
    fn question(self) -> Command {
        call(LOGIND, &format!("Can{}", self.method()))
    }

    pub async fn ask_for(self) -> Result<(), String> {
        tokio::time::sleep(READING_TIME).await;
        let target = format!("{}.target", self.method().to_lowercase());
        // A logind that is there has the last word, since it knows who holds the shutdown up.
        let (name, mut command, arguments) = match output_of(self.question(), false).await {
            Ok(_) => ("logind", call(LOGIND, self.method()), vec!["b", "false"]),
            Err(_) => ("systemd", call(SYSTEMD, "StartUnit"), vec!["ss", &target, "replace-irreversibly"]),
        };
        command.args(arguments);
        run_action(command).await.map_err(|why| format!("{name} did not do it: {why}. {}", advice()))
    }

    /// Warns unless it would be allowed. With `for_service`, root asks in the name of the service's user.
    pub async fn check_right(self, for_service: bool) {
        let (action, mut command) = (self.method().to_lowercase(), self.question());
        let (mut who, own_uid) = ("this user".to_owned(), rustix::process::geteuid());
        match service_user().filter(|_| for_service) {
            Some((uid, gid)) if own_uid.is_root() => {
                command.uid(uid).gid(gid);
                who = format!("the user {SERVICE_USER}");
            }
            Some((uid, _)) if uid != own_uid.as_raw() => {
                log::warn!("whether lcmd-pages.service may {action} can be checked only with sudo");
            }
            _ => {}
        }
        match output_of(command, false).await {
            Ok(answer) if answer.trim_ascii() == br#"s "yes""# => {}
            Ok(_) => log::warn!("{action} will fail, since {who} lacks the right. {}", advice()),
            Err(why) => log::warn!(
                "logind does not answer ({why}), so systemd will be asked to {action}, and whether it will cannot be checked. {}",
                advice()
            ),
        }
    }
}
