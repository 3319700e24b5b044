//! Spellings in, a number for each out, so that scopes are vectors and a use holds no string.

use quartz_ir::hash::Map;
use quartz_ir::index;

index! {
    /// The spelling of a name.
    WordId;
}

#[derive(Debug, Default)]
pub(super) struct Words {
    texts: Vec<String>,
    ids: Map<String, WordId>,
}

impl Words {
    pub fn intern(&mut self, text: &str) -> WordId {
        if let Some(word) = self.find(text) {
            return word;
        }
        let word = WordId::push(&mut self.texts, text.to_owned());
        self.ids.insert(text.to_owned(), word);
        word
    }

    pub fn find(&self, text: &str) -> Option<WordId> {
        self.ids.get(text).copied()
    }

    pub fn text(&self, word: WordId) -> &str {
        &self.texts[word]
    }
}
