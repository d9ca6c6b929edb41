//! Makes a peer's text safe to show.

/// Replaces with `�` each character that could steer a terminal, start a new line or reorder the text around it.
///
/// ```
/// assert_eq!(conclave_client::inert("\u{1b}[2Jphoto\u{202e}gpj.exe"), "�[2Jphoto�gpj.exe");
/// ```
pub fn inert(text: &str) -> String {
    text.replace(steers, "\u{fffd}")
}

pub(crate) fn steers(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// The first `limit` characters, in an allocation of their own size.
pub(crate) fn cut(text: &str, limit: usize) -> String {
    text.chars().take(limit).collect()
}

/// How a name that a group's server has attested is shown.
pub(crate) fn or_anonymous(name: &str) -> String {
    if name.is_empty() { "anonymous" } else { name }.into()
}
