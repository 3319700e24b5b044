//! The state of the walk over the trees: declarations go in, and what a name means there comes out.

use super::captures::Expansions;
use super::uses::Purpose;
use super::{
    Access, Form, Key, Meaning, Names, Namespace, Occurrence, Section, Symbol, SymbolId,
    SymbolKind, Use, UseId, WordId,
};
use crate::load::{FileId, ItemId, Space, Unit};
use crate::syntax::ast::{Item, Name};
use crate::syntax::lexer::{Class, lex};
use quartz_ir::hash::Map;
use quartz_ir::source::{Language, Sources, Span};

pub(super) fn resolve(unit: &Unit, sources: &Sources) -> Names {
    let mut items = Vec::new();
    for (file, loaded) in unit.files.iter().enumerate() {
        let file = FileId::at(file);
        items.extend((0..loaded.tree.items.len()).map(|position| ItemId { file, position }));
    }

    // An item can be used before its declaration. A method comes after its type.
    let mut resolver = Resolver::new(unit, sources);
    let (functions, rest): (Vec<ItemId>, Vec<ItemId>) =
        items.iter().partition(|&&item| matches!(unit.item(item), Item::Function(_)));
    for item in rest.into_iter().chain(functions) {
        resolver.declare_item(item);
    }

    // Whatever uses a macro has to know its free names.
    let (macros, others): (Vec<ItemId>, Vec<ItemId>) =
        items.iter().partition(|&&item| matches!(unit.item(item), Item::Macro(_)));
    for item in macros {
        resolver.item(item);
    }
    resolver.find_capturing_macros();
    for item in others {
        resolver.item(item);
    }

    for NamedPort { id, module, position } in resolver.named_ports {
        let port = resolver.names.modules.get(&module).and_then(|own| own.ports.get(position));
        resolver.names.uses[id].meaning =
            port.map_or(Meaning::Unknown, |&port| Meaning::Symbol(port));
    }
    resolver.names
}

/// The `port` of an argument `port: value`.
pub(super) struct NamedPort {
    pub id: UseId,
    pub module: ItemId,
    pub position: usize,
}

/// The local symbols of one spelling that are in sight.
#[derive(Clone, Copy, Default)]
pub(super) struct InSight {
    pub value: Option<SymbolId>,
    pub ty: Option<SymbolId>,
    pub exception: Option<SymbolId>,
    /// A label is in sight of a specification, wherever in the module it stands.
    pub label: Option<SymbolId>,
}

/// What a declaration has hidden, for the end of its scope.
struct Hidden {
    word: WordId,
    before: InSight,
}

pub(super) struct Resolver<'a> {
    pub unit: &'a Unit,
    sources: &'a Sources,
    pub names: Names,
    /// The item that is being walked, and the part of it.
    pub item: ItemId,
    pub section: Section,
    /// The parent of what is declared now.
    pub parent: Option<SymbolId>,
    /// The text at whose end a name that is declared now goes out of sight.
    scope: Span,
    /// By the word.
    pub in_sight: Vec<InSight>,
    hidden: Vec<Hidden>,
    /// The words that are labels now, in the order of their declarations.
    pub labels: Vec<WordId>,
    /// The answers of [`Unit::resolve`], which searches the files.
    known_items: Map<(FileId, Space, WordId), Meaning>,
    /// The fields of all structs, by their names.
    pub struct_fields: Map<WordId, Vec<SymbolId>>,
    /// The members of all `impl`s, by their names.
    pub methods: Map<WordId, Vec<SymbolId>>,
    pub named_ports: Vec<NamedPort>,
    pub expansions: Expansions,
    /// The number of expressions around.
    pub depth: usize,
}

impl<'a> Resolver<'a> {
    fn new(unit: &'a Unit, sources: &'a Sources) -> Self {
        Self {
            unit,
            sources,
            names: Names::default(),
            item: ItemId { file: FileId(0), position: 0 },
            section: Section::Definition,
            parent: None,
            scope: Span::default(),
            in_sight: Vec::new(),
            hidden: Vec::new(),
            labels: Vec::new(),
            known_items: Map::default(),
            struct_fields: Map::default(),
            methods: Map::default(),
            named_ports: Vec::new(),
            expansions: Expansions::default(),
            depth: 0,
        }
    }

    pub fn occurrence(&mut self, text: &str, span: Span) -> Occurrence {
        let word = self.names.words.intern(text);
        if word.index() == self.in_sight.len() {
            self.in_sight.push(InSight::default());
        }
        Occurrence { span, word }
    }

    pub fn key(&self, namespace: Namespace, at: Occurrence) -> Key {
        Key { item: self.item, namespace, at }
    }

    /// Adds a symbol, which is not in sight yet.
    pub fn declare(&mut self, name: &Name, kind: SymbolKind, header: Span) -> SymbolId {
        // An importer may copy a statement with its spans. Nothing could tell the copies' symbols apart.
        let at = self.occurrence(&name.text, name.span);
        if let Some(&first) = self.names.declared_at.get(&self.key(kind.namespace(), at))
            && self.names.symbols[first].kind == kind
        {
            return first;
        }

        let symbol = Symbol {
            name: name.text.clone(),
            kind,
            span: name.span,
            header,
            extent: Span { start: header.start.min(name.span.start), ..header }.to(name.span),
            scope: None,
            item: self.item,
            section: self.section,
            parent: self.parent,
            hides: None,
            ty: None,
            is_extern: false,
        };
        let symbol = SymbolId::push(&mut self.names.symbols, symbol);
        self.add_declaring_use(name, symbol);
        symbol
    }

    /// Notes that `name` declares `symbol`.
    pub fn add_declaring_use(&mut self, name: &Name, symbol: SymbolId) {
        let at = self.occurrence(&name.text, name.span);
        let namespace = self.names.symbols[symbol].kind.namespace();
        self.add_use(at, namespace, Meaning::Symbol(symbol), Purpose::direct(Access::Declared));
        self.names.declared_at.insert(self.key(namespace, at), symbol);
    }

    /// Runs `declare` on names that the text does not have, and marks their uses so.
    pub fn implied<T>(&mut self, declare: impl FnOnce(&mut Self) -> T) -> T {
        let first = self.names.uses.len();
        let declared = declare(self);
        self.names.uses.as_mut_slice()[first..].iter_mut().for_each(|own| own.form = Form::Implied);
        declared
    }

    /// Adds a symbol that is in sight from here to the end of the scope.
    pub fn declare_local(&mut self, name: &Name, kind: SymbolKind, header: Span) -> SymbolId {
        let symbol = self.declare(name, kind, header);
        self.bring_into_sight(name, symbol);
        symbol
    }

    pub fn bring_into_sight(&mut self, name: &Name, symbol: SymbolId) {
        self.names.symbols[symbol].scope = Some(Span { start: name.span.start, ..self.scope });

        let word = self.occurrence(&name.text, name.span).word;
        let in_sight = &mut self.in_sight[word];
        self.hidden.push(Hidden { word, before: *in_sight });
        match self.names.symbols[symbol].kind {
            SymbolKind::TypeParameter => in_sight.ty = Some(symbol),
            SymbolKind::Exception => in_sight.exception = Some(symbol),
            _ => self.names.symbols[symbol].hides = in_sight.value.replace(symbol),
        }
        self.expansions.meaning_changes(word);
    }

    /// What `inside` declares is in sight up to the end of `scope`.
    pub fn scoped(&mut self, scope: Span, inside: impl FnOnce(&mut Self)) {
        let count = self.hidden.len();
        let outer = std::mem::replace(&mut self.scope, scope);
        inside(self);
        self.scope = outer;

        while self.hidden.len() > count
            && let Some(Hidden { word, before }) = self.hidden.pop()
        {
            // Labels outlive the scopes that they stand in.
            self.in_sight[word] = InSight { label: self.in_sight[word].label, ..before };
            self.expansions.meaning_changes(word);
        }
    }

    /// The item that `word` names in the file at hand.
    pub fn item_named(&mut self, space: Space, word: WordId) -> Meaning {
        let key = (self.item.file, space, word);
        if let Some(&meaning) = self.known_items.get(&key) {
            return meaning;
        }

        let found = self.unit.resolve(self.item.file, space, self.names.text(word));
        let meaning = match found.first().and_then(|&first| self.names.item(first)) {
            None => Meaning::Unknown,
            Some(only) if found.len() == 1 => Meaning::Symbol(only),
            Some(first) => Meaning::Ambiguous(first),
        };
        self.known_items.insert(key, meaning);
        meaning
    }

    /// The label that `word` names here. Only a specification can name one.
    pub fn label_named(&self, word: WordId) -> Option<SymbolId> {
        if self.section == Section::Specification { self.in_sight[word].label } else { None }
    }

    /// Adds a use that [`Names::use_of`] does not find.
    pub fn add_use(
        &mut self,
        Occurrence { span, word }: Occurrence,
        namespace: Namespace,
        meaning: Meaning,
        Purpose { access, is_indirect }: Purpose,
    ) -> UseId {
        let form = Form::Plain;
        let section = self.section;
        let new = Use { span, word, namespace, meaning, access, is_indirect, form, section };
        UseId::push(&mut self.names.uses, new)
    }

    /// Adds a use of a name that scopes settle, and those that it makes if it is a macro.
    pub fn refer(
        &mut self,
        at: Occurrence,
        namespace: Namespace,
        meaning: Meaning,
        purpose: Purpose,
    ) -> UseId {
        let id = self.add_use(at, namespace, meaning, purpose);
        if let Some(before) = self.names.used_at.insert(self.key(namespace, at), id) {
            let has_changed = self.names.uses[before].meaning != meaning;
            let earlier =
                if has_changed { Some(before) } else { self.names.earlier_reading(before) };
            self.names.earlier_readings.extend(earlier.map(|earlier| (id, earlier)));
        }
        self.expand(id);
        id
    }

    /// Adds a use of a name that only a `local` symbol can have.
    pub fn refer_to_local(
        &mut self,
        name: &Name,
        namespace: Namespace,
        local: fn(InSight) -> Option<SymbolId>,
    ) {
        let at = self.occurrence(&name.text, name.span);
        let meaning = local(self.in_sight[at.word]).map_or(Meaning::Unknown, Meaning::Symbol);
        self.refer(at, namespace, meaning, Purpose::READ);
    }

    /// The words in `span`, for the places that the tree does not keep. An imported tree has no text
    /// that spells it.
    pub fn words_in(&self, span: Span) -> Vec<Name> {
        if self.sources.language(span) != Language::Quartz {
            return Vec::new();
        }
        let tokens = lex(&self.sources.all[span.source].text, span).tokens.into_iter();
        let words = tokens.filter(|token| token.class == Class::Word);
        words.map(|token| Name { text: token.text.to_owned(), span: token.span }).collect()
    }
}
