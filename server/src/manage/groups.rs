//! `conclave group`.

use anyhow::{Context, Result, ensure};
use clap::Subcommand;

use super::Site;
use crate::groups::file::{Definition, Json, Object};
use crate::groups::name::GroupName;
use crate::groups::now;
use crate::groups::records::{Fact, Invited};

const SETTINGS: &str =
    "Keys of the group's file, such as public=true or displayName=Choir. An empty value removes a key";

#[derive(Subcommand)]
pub enum Action {
    /// Print each group's name, and its title or why it is closed
    List,
    /// Print a group's settings, without its users and keys
    Show { group: GroupName },
    /// Create a group, which nobody can enter until it has a user or a token, and print its link
    Create {
        /// Slashes make sub-folders
        group: GroupName,
        #[arg(value_name = "KEY=VALUE", help = SETTINGS)]
        settings: Vec<String>,
    },
    /// Change a group's settings
    Edit {
        group: GroupName,
        #[arg(value_name = "KEY=VALUE", required = true, help = SETTINGS)]
        settings: Vec<String>,
    },
    /// Delete a group's file, and revoke its invitations
    Delete { group: GroupName },
}

impl Action {
    pub(super) fn run(self, site: &Site) -> Result<Vec<String>> {
        match self {
            Self::List => {
                let folder = site.paths.scanner().scan();
                let open = folder.files.iter().filter_map(|(name, file)| {
                    let title = file.as_ref().ok()?.display_name.as_deref().unwrap_or_default();
                    Some(format!("{name}\t{}", title.replace(char::is_control, " ")))
                });
                Ok(open.chain(folder.problems().map(|(name, problem)| format!("{name}\tclosed: {problem}"))).collect())
            }
            Self::Show { group } => {
                let mut file = Object::load(&site.existing(&group)?)?;
                for key in ["users", "wildcard-user", "fallback-users", "op", "presenter", "other", "authKeys"] {
                    file.remove(key);
                }
                Ok(vec![serde_json::to_string_pretty(&file)?])
            }
            Self::Create { group, settings } => {
                let path = site.path_of(&group);
                site.edit_group(&path, |file| {
                    ensure!(!path.exists(), "the group exists: change it with `conclave group edit`");
                    apply(file, &settings)
                })?;
                Ok(vec![site.link(&group, "")])
            }
            Self::Edit { group, settings } => {
                site.edit_group(&site.existing(&group)?, |file| apply(file, &settings)).map(|()| Vec::new())
            }
            Self::Delete { group } => {
                let (path, now) = (site.existing(&group)?, now());
                // Or they would open a later group of the same name.
                site.paths.state_file()?.update(now, |records| {
                    for invited in records.invitations(&group, 0).into_iter().cloned().collect::<Vec<_>>() {
                        records.put(Some(&group), Fact::Invitation(Invited { revoked: true, ..invited }), now);
                    }
                    Ok(())
                })?;
                std::fs::remove_file(&path).with_context(|| format!("cannot delete {}", path.display()))?;
                Ok(Vec::new())
            }
        }
    }
}

/// A value is a text if its key takes one, and else JSON.
fn apply(file: &mut Object, settings: &[String]) -> Result<()> {
    for setting in settings {
        let (key, value) = setting.split_once('=').context("expected KEY=VALUE, such as public=true")?;
        let takes = |value: Json| Definition::read(&Object(vec![(key.into(), value)]));
        let text = Json::Plain(value.into());
        if value.is_empty() {
            // An unknown key can be removed, which is how a closed group is mended.
            if file.remove(key).is_none() {
                takes(Json::Plain(serde_json::Value::Null))?;
            }
        } else if takes(text.clone()).is_ok() {
            file.set(key, text);
        } else {
            file.set(key, serde_json::from_str(value).unwrap_or(text));
        }
    }
    Ok(())
}
