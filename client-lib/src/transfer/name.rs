//! Turns the name that a peer gave a file into one that is safe to create.

use unicode_normalization::UnicodeNormalization;

use crate::text::steers;

/// The limit of common file systems.
const MAX_BYTES: usize = 255;

/// The longest ending that is taken for an extension, and so survives shortening.
const MAX_EXTENSION_BYTES: usize = 16;

/// One path component that holds no control characters.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileName(Box<str>);

/// What a file system does with names.
#[derive(Debug, Clone, Copy, Default)]
pub struct Rules {
    /// It refuses or alters what Windows does: `a:b`, `NUL`, `x.`.
    pub strict: bool,
    /// It takes `README` and `readme` for the same.
    pub folds_case: bool,
}

impl FileName {
    /// For something that lands in the user's own folder, where it must not be hidden.
    pub fn at_top(label: &str, rules: Rules) -> Self {
        let last = label.rsplit(['/', '\\']).find(|part| !part.is_empty()).unwrap_or_default();
        match Self::inside(last, rules).0 {
            _ if last.chars().all(|c| c == '.' || c.is_whitespace()) => Self("download".into()),
            // A dotfile can be a program's config, such as a shell's.
            name if name.starts_with('.') => Self(shorten(&format!("_{name}"), "")),
            name => Self(name),
        }
    }

    pub fn inside(name: &str, rules: Rules) -> Self {
        let refused = |c| c == '/' || steers(c) || (rules.strict && "<>:\"\\|?*".contains(c));
        let name = shorten(&name.replace(refused, "_"), "");
        match if rules.strict { name.trim_end_matches(['.', ' ']) } else { &name } {
            "" | "." | ".." => Self("_".into()),
            name if rules.strict && is_windows_device(name) => Self(shorten(&format!("_{name}"), "")),
            name => Self(name.into()),
        }
    }

    /// `a (2).txt` for `a.txt`.
    pub fn numbered(&self, number: u32) -> Self {
        Self(shorten(&self.0, &format!(" ({number})")))
    }

    /// Equal for names that the file system takes for the same.
    pub fn key(&self, rules: Rules) -> Box<str> {
        if rules.folds_case { self.0.to_uppercase().to_lowercase().nfc().collect() } else { self.0.clone() }
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}

/// Puts `mark` before the extension, and cuts what is before it to fit.
fn shorten(name: &str, mark: &str) -> Box<str> {
    let dot = name.rfind('.').filter(|dot| *dot > 0 && name.len() - dot <= MAX_EXTENSION_BYTES);
    let (stem, extension) = name.split_at(dot.unwrap_or(name.len()));
    [&stem[..stem.floor_char_boundary(MAX_BYTES - mark.len() - extension.len())], mark, extension].concat().into()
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
    use crate::inert;

    fn rules(strict: bool) -> Rules {
        Rules { strict, folds_case: false }
    }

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
            assert_eq!(FileName::at_top(label, rules(false)).as_str(), unix);
            assert_eq!(FileName::at_top(label, rules(true)).as_str(), windows);
        }
        assert_eq!(FileName::at_top(&("é".repeat(200) + ".pdf"), rules(false)).as_str(), "é".repeat(125) + ".pdf");
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn any_label_gives_one_visible_component(label in r"([./\\ \x00-\x1f]|\PC{1,90}){0,6}", windows: bool) {
            let (top, inner) = (FileName::at_top(&label, rules(windows)), FileName::inside(&label, rules(windows)));
            prop_assert!(!top.0.starts_with('.'));
            for name in [inner.numbered(u32::MAX).0, top.0, inner.0] {
                let components: Vec<_> = Path::new(&*name).components().collect();
                prop_assert_eq!(components, [Component::Normal((*name).as_ref())]);
                prop_assert!(name.len() <= MAX_BYTES && inert(&name) == *name);
            }
        }
    }
}
