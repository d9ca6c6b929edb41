//! Groups, from outside.

mod across_nodes;
mod attendee;
mod files;
mod managing;
mod orders;
mod routes;
mod tokens;

use self::attendee::*;
use crate::*;

const CONFIG: &str = "[groups]\ndir = 'groups'\n";

/// Each role has a user of its name, and everyone's password is `pw`.
fn cast(more: Value) -> Value {
    let user = |permissions| json!({"password": "pw", "permissions": permissions});
    let roles = ["op", "present", "message", "observe", "caption", "admin"];
    let users: serde_json::Map<_, _> = roles.into_iter().map(|role| (role.into(), user(role))).collect();
    let mut file = json!({"users": users, "wildcard-user": user("present")});
    file.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    file
}

impl World {
    fn group(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(&format!("groups/{name}.json"));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// A server with the group `choir`.
    async fn serve_choir(&self, file: Value) -> Server {
        self.group("choir", file.to_string());
        self.serve(CONFIG).await
    }

    /// Runs a subcommand with this input, and gives its standard output or its error.
    async fn manage(&self, line: &str, input: &str) -> Result<String, String> {
        self.write("input", input);
        let mut command = self.conclave(&line.split(' ').collect::<Vec<_>>());
        command.env("CONCLAVE_CONFIG", "conclave.toml").stdin(fs::File::open(self.path("input")).unwrap());
        let output = command.output().await.unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
    }
}

impl Server {
    async fn status(&self, group: &str) -> u16 {
        self.get(&format!("/group/{group}/.status"), &[]).await.status().as_u16()
    }

    async fn comes_to(&self, group: &str, status: u16) {
        assert!(comes_true(async || self.status(group).await == status).await, "{group}: {}", self.output());
    }

    async fn json(&self, path: &str) -> Value {
        serde_json::from_str(&self.text(path).await).unwrap()
    }

    async fn kill(mut self) {
        self.program.process.kill().await.unwrap();
    }
}
