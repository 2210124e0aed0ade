//! Gathering what an export holds, whatever its form.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Result, error};
use hashbrown::{HashMap, HashSet};

use crate::meaning::Class;
use crate::meaning::source::pointer::File;
use crate::meaning::source::{
    Browser, Categories, Changes, ClassName, Definition, InstalledMethod, Origin, Tally,
};
use crate::vocabulary::Value;
use crate::vocabulary::limits::{MAX_EXPORT_RATIO, MAX_SOURCE_BYTES};
use crate::vocabulary::slots::ASSOCIATION_VALUE;
use crate::vocabulary::syntax::{Pattern, Token, Tokens};

const NO_CATEGORY: &str = "as yet unclassified";

pub(super) struct SelectedMethod<'i> {
    pub(super) is_meta: bool,
    pub(super) selector: Cow<'i, str>,
    pub(super) category: Cow<'i, str>,
    /// The place of its category among those of its class.
    pub(super) rank: usize,
    pub(super) stamp: Vec<u8>,
    pub(super) text: String,
}

pub(super) struct SelectedClass<'i> {
    pub(super) definition: Definition<'i>,
    /// Whether the definition itself is exported.
    pub(super) is_defined: bool,
    /// The instance side first, each side by selector.
    pub(super) methods: Vec<SelectedMethod<'i>>,
}

pub(super) struct Selection<'i> {
    /// Superclasses first.
    pub(super) classes: Vec<SelectedClass<'i>>,
    pub(super) nameless_classes: usize,
    pub(super) tally: Tally,
}

struct Selector<'b, 's, 'i> {
    browser: &'b Browser<'s, 'i>,
    only_changed: bool,
    line_end: char,
    tally: Tally,
    /// Classes can share a method dictionary, which then counts for the first.
    dictionaries: HashSet<Option<Value>>,
    /// How many more bytes the export may have.
    room: usize,
}

pub(super) fn select<'i>(
    browser: &Browser<'_, 'i>,
    only_changed: bool,
    line_end: char,
) -> Result<Selection<'i>> {
    let room = browser.input_bytes().saturating_mul(MAX_EXPORT_RATIO).max(2 * MAX_SOURCE_BYTES);
    let mut selector = Selector {
        browser,
        only_changed,
        line_end,
        tally: Tally::default(),
        dictionaries: HashSet::new(),
        room,
    };
    let release = browser.files.content(File::Sources).filter(|_| only_changed).map(Changes::read);
    let categories = browser.class_categories();
    let mut names = HashSet::new();
    let mut classes = Vec::new();
    let mut nameless_classes = 0;
    for class in classes_in_order(browser) {
        let definition = browser.definition_of(class, &categories);
        let Some(mut definition) = definition.filter(|it| names.insert(it.name.clone())) else {
            nameless_classes += 1;
            continue;
        };
        let sides = [Some(class), browser.smalltalk.class_of(class.id())];
        let mut methods = Vec::new();
        for side in sides.into_iter().flatten() {
            selector.add_methods(side, definition.name.len(), &mut methods)?;
        }
        let comment_bytes = definition.comment.as_ref().map_or(0, |comment| comment.text.len());
        let class_side = definition.class_side_expression(line_end).unwrap_or_default();
        selector.spend(definition.expression(line_end).len() + class_side.len() + comment_bytes)?;
        let was_commented = definition.comment.as_ref().is_some_and(|it| it.is_released);
        let is_defined = match &release {
            _ if !only_changed => true,
            Some(release) => !is_released(&definition, release),
            // Without the release's sources, a class counts as released if it has no changed
            // method, and has a released method or comment.
            None => !methods.is_empty() || !(was_commented || selector.has_released_method(sides)),
        };
        definition.comment.take_if(|_| only_changed && was_commented);
        if is_defined || definition.comment.is_some() || !methods.is_empty() {
            classes.push(SelectedClass { definition, is_defined, methods });
        }
    }
    Ok(Selection { classes, nameless_classes, tally: selector.tally })
}

/// Superclasses come first. Of several classes with one name, so does the one that code means by
/// it.
fn classes_in_order<'i>(browser: &Browser<'_, 'i>) -> Vec<Class<'i>> {
    let smalltalk = browser.smalltalk;
    let globals: HashMap<_, _> = (smalltalk.globals().into_iter())
        .flat_map(|globals| smalltalk.members(globals))
        .filter_map(|binding| Some((binding.child_bytes(0)?, binding.child(ASSOCIATION_VALUE)?)))
        .collect();
    let is_replaced = |class: &Class<'i>| {
        let meant = class.name().and_then(|name| smalltalk.as_class(*globals.get(name)?));
        meant.is_some_and(|meant| meant.id() != class.id() && meant.name() == class.name())
    };
    let mut classes = browser.behaviors.clone();
    classes.retain(|class| !class.is_meta());
    classes.sort_by_cached_key(|class| (is_replaced(class), class.superclasses().count()));
    classes
}

/// Whether the release defines the class with the same words. Their order within a string is left
/// aside only for class variables and pools, which have none.
fn is_released(definition: &Definition<'_>, release: &Changes<'_>) -> bool {
    fn words(text: &[u8]) -> Vec<&[u8]> {
        let mut words = Vec::<&[u8]>::new();
        for token in Tokens::new(text) {
            match token {
                Token::String(string) => {
                    let keyword = words.last().copied().unwrap_or_default();
                    let is_set = matches!(keyword, b"classVariableNames:" | b"poolDictionaries:");
                    let first = words.len();
                    words.extend(string.split(u8::is_ascii_whitespace).filter(|it| !it.is_empty()));
                    if is_set {
                        words[first..].sort_unstable();
                    }
                }
                Token::Word(word) | Token::Keyword(word) | Token::Symbol(word) => words.push(word),
                _ => {}
            }
        }
        words
    }
    let stored = |is_meta| {
        let class = ClassName { name: definition.name.as_bytes().to_vec(), is_meta };
        release.definition(&class).map(|chunk| chunk.text())
    };
    let is_same = |stored: Option<Cow<'_, [u8]>>, own: String| {
        stored.is_some_and(|stored| words(&stored) == words(own.as_bytes()))
    };
    is_same(stored(false), definition.expression(' '))
        && definition.class_side_expression(' ').is_none_or(|own| is_same(stored(true), own))
}

impl<'i> Selector<'_, '_, 'i> {
    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.room = self.room.checked_sub(bytes).ok_or_else(|| {
            error!(
                LimitExceeded,
                "the code is over {MAX_EXPORT_RATIO} times the size of the image and its files"
            )
        })?;
        Ok(())
    }

    fn has_released_method(&self, sides: [Option<Class<'i>>; 2]) -> bool {
        let sides: Vec<_> = sides.into_iter().flatten().collect();
        self.browser.methods_of(&sides).into_iter().any(|method| self.browser.is_released(method))
    }

    fn add_methods(
        &mut self,
        class: Class<'i>,
        name_bytes: usize,
        methods: &mut Vec<SelectedMethod<'i>>,
    ) -> Result<()> {
        if !self.dictionaries.insert(class.dictionary_key()) {
            return Ok(());
        }
        let browser = self.browser;
        let categories = browser.method_categories(class);
        for method in browser.methods_of(&[class]) {
            if self.only_changed && browser.is_released(method) {
                continue;
            }
            let selected = self.method(method, &categories);
            let SelectedMethod { category, stamp, text, .. } = &selected;
            self.spend(name_bytes + category.len() + stamp.len() + text.len())?;
            methods.push(selected);
        }
        Ok(())
    }

    fn method(
        &mut self,
        method: InstalledMethod<'i>,
        categories: &Categories<'i>,
    ) -> SelectedMethod<'i> {
        let line_end = self.line_end;
        let source = self.browser.source_with_line_end(method, line_end);
        self.tally.add(&source);
        let (heading, stamp) = self.browser.heading_of(&source).unzip();
        let (rank, category) = match categories.of(method.selector.as_bytes()) {
            Some((rank, name)) => (rank, self.browser.text_of(name)),
            None => (usize::MAX, heading.map_or(NO_CATEGORY.into(), Cow::from)),
        };
        let mut text = source.text;
        if source.origin == Origin::Decompiled
            && !source.is_listing
            && let Some(pattern) = Pattern::of(text.as_bytes())
        {
            text.insert_str(pattern.end, &format!("{line_end}\t\"decompiled\""));
        }
        SelectedMethod {
            is_meta: method.class.is_meta(),
            selector: self.browser.text_of(method.selector),
            category,
            rank,
            stamp: stamp.unwrap_or_default(),
            text,
        }
    }
}
