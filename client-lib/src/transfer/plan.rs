//! Gives each entry of a list a name that is safe, and that no other entry in its folder has.

use std::collections::HashMap;
use std::path::PathBuf;

use super::Progress;
use super::list::List;
use super::name::{FileName, Rules};

pub struct Plan {
    pub list: List,
    names: Vec<FileName>,
}

impl Plan {
    pub fn new(list: List, rules: Rules) -> Self {
        // For each name that is taken, the last number that was tried with it.
        let mut taken = HashMap::with_capacity(list.entries().len());
        let mut names = Vec::with_capacity(list.entries().len());
        for entry in list.entries() {
            let make = if entry.parent.is_none() { FileName::at_top } else { FileName::inside };
            let wanted = make(&entry.name, rules);
            let mut name = wanted.clone();
            while taken.contains_key(&(entry.parent, name.key(rules))) {
                let number = taken.entry((entry.parent, wanted.key(rules))).or_insert(1);
                *number += 1;
                name = wanted.numbered(*number);
            }
            taken.insert((entry.parent, name.key(rules)), 1);
            names.push(name);
        }
        Self { list, names }
    }

    pub fn name(&self, index: u32) -> &str {
        self.names[index as usize].as_str()
    }

    /// A relative path of safe names.
    pub fn path(&self, index: u32) -> PathBuf {
        self.list.path(index, &|index| self.name(index))
    }

    pub fn renames(&self) -> impl Iterator<Item = (u32, Progress)> {
        (0..).zip(self.list.entries()).filter(|(index, entry)| entry.name != self.name(*index)).map(|(index, entry)| {
            let folder = entry.parent.map(|parent| format!("{}/", self.path(parent).display())).unwrap_or_default();
            (index, Progress::Renamed { from: (folder + &entry.name).into(), to: self.path(index) })
        })
    }
}

#[cfg(test)]
mod tests {
    use conclave_protocol::Entry;

    use super::*;

    fn planned(names: &[&str], rules: Rules) -> Vec<String> {
        let mut list = List::default();
        list.push(Entry { name: "top".into(), folder: Some(true), ..Default::default() }).unwrap();
        for name in names {
            list.push(Entry { name: (*name).into(), parent: Some(0), ..Default::default() }).unwrap();
        }
        let plan = Plan::new(list, rules);
        let planned: Vec<String> = (1..=names.len() as u32).map(|index| plan.name(index).into()).collect();
        assert_eq!(plan.renames().count(), names.iter().zip(&planned).filter(|(old, new)| old != new).count());
        planned
    }

    #[test]
    fn names_are_kept_where_the_file_system_allows_and_none_replaces_another() {
        let names = ["README", "readme", "a:b.txt", "a_b.txt", "NUL", "x.", "x", "\u{e4}", "a\u{308}", ".git", "a\\b"];
        assert_eq!(planned(&names, Rules::default()), names);
        assert_eq!(
            planned(&names, Rules { strict: true, folds_case: true }),
            [
                "README",
                "readme (2)",
                "a_b.txt",
                "a_b (2).txt",
                "_NUL",
                "x",
                "x (2)",
                "\u{e4}",
                "a\u{308} (2)",
                ".git",
                "a_b"
            ]
        );
        let hostile = ["..", "../x", "/x", "", "a", "a (2)", "a", "a"];
        assert_eq!(planned(&hostile, Rules::default()), ["_", ".._x", "_x", "_ (2)", "a", "a (2)", "a (3)", "a (4)"]);
    }
}
