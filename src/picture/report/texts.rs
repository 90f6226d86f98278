use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::data::Text;

/// Each different text once, since a long run says the same few things over and over.
#[derive(Default)]
pub(super) struct Texts {
    pub all: Vec<Box<str>>,
    pub bytes: usize,
    /// How many times a text has been asked for, which measures all that refers to one.
    pub uses: usize,
    by_content: HashTable<Text>,
}

impl Texts {
    pub fn of(&mut self, text: &str) -> Text {
        self.uses += 1;
        let all = &mut self.all;
        let hash = FxBuildHasher.hash_one(text);
        if let Some(&known) = self.by_content.find(hash, |&known| *all[known as usize] == *text) {
            return known;
        }
        let new = all.len() as Text;
        all.push(text.into());
        self.bytes += text.len();
        self.by_content.insert_unique(hash, new, |&known| FxBuildHasher.hash_one(&*all[known as usize]));
        new
    }
}
