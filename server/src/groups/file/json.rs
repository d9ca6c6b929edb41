//! JSON that keeps its keys in order, and a reader whose errors name the key and never quote a value.

use std::fmt;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::de::{DeserializeOwned, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Room for 80,000 users with hashed passwords.
const MAX_FILE_MIB: u64 = 16;

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Json {
    Object(Object),
    List(Vec<Json>),
    Plain(serde_json::Value),
}

/// As it was written, with any key that is there twice.
#[derive(Clone, Default)]
pub struct Object(pub Vec<(String, Json)>);

impl Object {
    pub fn load(path: &Path) -> Result<Self> {
        ensure!(path.metadata()?.is_file(), "it is not a file");
        Self::parse(&crate::files::read_text(path, MAX_FILE_MIB)?)
    }

    pub fn parse(text: &str) -> Result<Self> {
        match serde_json::from_str(text).map_err(|error| anyhow!("it is not JSON: {error}"))? {
            Json::Object(object) => Ok(object),
            _ => bail!("expected an object, in {{ }}"),
        }
    }

    /// The case of a key does not count here, as Galene ignores it.
    pub fn get_mut(&mut self, key: &str) -> Option<&mut Json> {
        self.0.iter_mut().find(|(own, _)| own.eq_ignore_ascii_case(key)).map(|(_, value)| value)
    }

    pub fn set(&mut self, key: &str, value: Json) {
        match self.get_mut(key) {
            Some(old) => *old = value,
            None => self.0.push((key.into(), value)),
        }
    }

    pub fn remove(&mut self, key: &str) -> Option<Json> {
        self.0.extract_if(.., |(own, _)| own.eq_ignore_ascii_case(key)).last().map(|(_, value)| value)
    }
}

impl Serialize for Object {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl<'de> Deserialize<'de> for Object {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries;

        impl<'de> Visitor<'de> for Entries {
            type Value = Object;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Object, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Object)
            }
        }

        deserializer.deserialize_map(Entries)
    }
}

impl Json {
    pub fn object(&self) -> Result<&Object> {
        let Self::Object(object) = self else { bail!("expected an object, in {{ }}") };
        Ok(object)
    }

    pub fn list<T>(&self, read: impl Fn(&Json) -> Result<T>) -> Result<Vec<T>> {
        let Self::List(items) = self else { bail!("expected a list, in [ ]") };
        items.iter().zip(1..).map(|(item, place)| read(item).with_context(|| format!("item {place}"))).collect()
    }

    pub fn text(&self) -> Result<String> {
        self.plain().context("expected a text in quotes")
    }

    pub fn flag(&self) -> Result<bool> {
        self.plain().context("expected true or false")
    }

    pub fn count(&self) -> Result<u32> {
        self.plain().context("expected a whole number from 0 to 4294967295")
    }

    fn plain<T: DeserializeOwned>(&self) -> Option<T> {
        let Self::Plain(value) = self else { return None };
        T::deserialize(value).ok()
    }
}

/// An object that is being read, and the keys that have been asked of it.
pub struct Fields<'a> {
    object: &'a Object,
    known: Vec<&'static str>,
}

impl<'a> Fields<'a> {
    pub fn of(object: &'a Object) -> Self {
        Self { object, known: Vec::new() }
    }

    /// `null` is as good as no key.
    pub fn get<T>(&mut self, key: &'static str, read: impl FnOnce(&'a Json) -> Result<T>) -> Result<Option<T>> {
        self.known.push(key);
        let mut found = self.object.0.iter().filter(|(own, _)| own.eq_ignore_ascii_case(key));
        let (first, second) = (found.next(), found.next());
        ensure!(second.is_none(), "`{key}` is there twice");
        let value =
            first.map(|(_, value)| value).filter(|value| !matches!(value, Json::Plain(serde_json::Value::Null)));
        value.map(read).transpose().with_context(|| format!("`{key}`"))
    }

    pub fn require<T>(&mut self, key: &'static str, read: impl FnOnce(&'a Json) -> Result<T>) -> Result<T> {
        self.get(key, read)?.with_context(|| format!("`{key}` is missing"))
    }

    pub fn flag(&mut self, key: &'static str) -> Result<bool> {
        Ok(self.get(key, Json::flag)?.unwrap_or(false))
    }

    /// An empty text is as good as none.
    pub fn text(&mut self, key: &'static str) -> Result<Option<String>> {
        Ok(self.get(key, Json::text)?.filter(|text| !text.is_empty()))
    }

    /// A key that nobody asked for is an error: it may be a misspelt restriction.
    pub fn finish(self) -> Result<()> {
        let is_known = |key: &str| self.known.iter().any(|known| known.eq_ignore_ascii_case(key));
        let Some((key, _)) = self.object.0.iter().find(|(key, _)| !is_known(key)) else { return Ok(()) };
        let key: String = key.chars().take(60).collect();
        let nearest = self.known.iter().map(|known| (strsim::osa_distance(&key, known), known)).min();
        let advice =
            nearest.filter(|(distance, _)| *distance <= 2).map(|(_, known)| format!("; did you mean `{known}`?"));
        bail!("unknown key `{}`{}", key.escape_debug(), advice.unwrap_or_default())
    }
}
