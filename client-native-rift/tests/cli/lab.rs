//! Machines for tests: network namespaces, and cables between them.

use crate::*;

/// A network namespace, which lives as long as this.
pub struct Machine(Child);

impl Machine {
    pub async fn new() -> Self {
        let mut unshare = Command::new("unshare");
        unshare.args(["--net", "sh", "-c", "ip link set lo up; echo; exec cat"]);
        let mut holder = unshare.stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true).spawn().unwrap();
        let made = holder.stdout.as_mut().unwrap().read_u8().await;
        made.expect("this test needs network namespaces: run it with `make test`");
        Self(holder)
    }

    fn enter(&self) -> String {
        format!("--net={}", self.namespace())
    }

    fn namespace(&self) -> String {
        format!("/proc/{}/ns/net", self.0.id().unwrap())
    }

    /// The test's own thread opens its sockets here from now on.
    pub fn move_in(&self) {
        let namespace = fs::File::open(self.namespace()).unwrap();
        rustix::thread::move_into_link_name_space(std::os::fd::AsFd::as_fd(&namespace), None).unwrap();
    }

    pub async fn run(&self, script: &str) {
        let output = Command::new("nsenter").args([&self.enter(), "sh", "-ec", script]).output().await.unwrap();
        assert!(output.status.success(), "{script}: {output:?}");
    }

    /// Lays a cable called `name` at both ends, each with its address in one /24.
    pub async fn connect(&self, address: &str, name: &str, other: &Self, other_address: &str) {
        self.run(&format!("ip link add {name} type veth peer name {name} netns {}", other.0.id().unwrap())).await;
        for (machine, address) in [(self, address), (other, other_address)] {
            machine.run(&format!("ip addr add {address}/24 dev {name}; ip link set {name} up")).await;
        }
    }

    /// A program with the world's secret and no server.
    pub fn command(&self, world: &World, program: &str) -> Command {
        let mut command = world.command("nsenter");
        command.env("PATH", std::env::var_os("PATH").unwrap()).env_remove("RIFT_SERVER").args([&self.enter(), program]);
        command
    }

    pub fn rift(&self, world: &World, args: &[&str]) -> Running {
        Running::start(self.command(world, RIFT).args(args))
    }
}

/// Two machines on one LAN: 10.9.0.1 and 10.9.0.2.
pub async fn lan() -> [Machine; 2] {
    let [one, other] = [Machine::new().await, Machine::new().await];
    one.connect("10.9.0.1", "lan", &other, "10.9.0.2").await;
    [one, other]
}
