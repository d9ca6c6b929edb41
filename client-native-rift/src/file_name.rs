//! Turns the name that a peer gave a file into one that is safe to create.

use conclave_client::inert;

/// The limit of common file systems.
const MAX_BYTES: usize = 255;

/// The longest ending that is taken for an extension, and so survives shortening.
const MAX_EXTENSION_BYTES: usize = 16;

/// One path component that is not hidden and holds no control characters.
pub struct FileName(String);

impl FileName {
    pub fn from_label(label: &str) -> Self {
        Self::for_system(label, cfg!(windows))
    }

    fn for_system(label: &str, windows: bool) -> Self {
        let last = label.rsplit(['/', '\\']).find(|part| !part.is_empty()).unwrap_or_default();
        let mut name = shorten(inert(last).replace('\u{fffd}', "_"));
        if windows {
            name = name.replace(['<', '>', ':', '"', '|', '?', '*'], "_").trim_end_matches(['.', ' ']).into();
        }
        if name.chars().all(|c| c == '.' || c.is_whitespace()) {
            return Self("download".into());
        }
        // A dotfile can be a program's config, such as a shell's.
        if name.starts_with('.') || (windows && is_windows_device(&name)) {
            name = shorten(format!("_{name}"));
        }
        Self(name)
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

fn shorten(name: String) -> String {
    if name.len() <= MAX_BYTES {
        return name;
    }
    let extension =
        name.rfind('.').map(|dot| &name[dot..]).filter(|end| end.len() <= MAX_EXTENSION_BYTES).unwrap_or("");
    format!("{}{extension}", &name[..name.floor_char_boundary(MAX_BYTES - extension.len())])
}

fn is_windows_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let numbered = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    matches!(stem.as_str(), "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
        || numbered.is_some_and(|number| number.chars().count() == 1 && number.chars().all(char::is_numeric))
}

#[cfg(test)]
mod tests {
    use std::path::{Component, Path};

    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn names_are_kept_where_they_can_be() {
        for (label, unix, windows) in [
            ("-Grüße 日本.txt", "-Grüße 日本.txt", "-Grüße 日本.txt"),
            ("a:b.txt", "a:b.txt", "a_b.txt"),
            ("NUL", "NUL", "_NUL"),
            ("com1.txt", "com1.txt", "_com1.txt"),
            ("x.", "x.", "x"),
            ("../x", "x", "x"),
            ("/etc/x/", "x", "x"),
            ("..\\x", "x", "x"),
            (".bashrc", "_.bashrc", "_.bashrc"),
            ("..", "download", "download"),
            ("", "download", "download"),
            ("a\u{1b}[0m\u{202e}\0\n", "a_[0m___", "a_[0m___"),
        ] {
            assert_eq!(FileName::for_system(label, false).0, unix);
            assert_eq!(FileName::for_system(label, true).0, windows);
        }
        assert_eq!(FileName::from_label(&("é".repeat(200) + ".pdf")).0, "é".repeat(125) + ".pdf");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn any_label_gives_one_visible_component(label in r"([./\\ \x00-\x1f]|\PC{1,90}){0,6}", windows: bool) {
            let name = FileName::for_system(&label, windows).0;
            prop_assert_eq!(Path::new(&name).components().collect::<Vec<_>>(), [Component::Normal(name.as_ref())]);
            prop_assert!(!name.starts_with('.') && name.len() <= MAX_BYTES);
            prop_assert_eq!(inert(&name), name);
        }
    }
}
