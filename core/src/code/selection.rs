//! Chooses the parts of some objects that their roots reach, and what each name stands for.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::Result;

use super::object::{Kind, Object, Objects, Part};

/// What an engine has for the libraries that are linked to it.
pub struct System<'a> {
    /// These take the place of what the engine offers, or lacks.
    pub additions: Objects<'a>,
    /// What of the engine a library may use, by name.
    pub offer: &'a dyn Fn(&str) -> Option<Offer>,
    /// libc, for what is left.
    pub members: Objects<'a>,
}

/// One of the engine's symbols.
#[derive(Clone, Copy)]
pub enum Offer {
    /// A function of that name.
    Function,
    /// A variable at this address.
    Variable(u32),
}

/// What a symbol stands for.
#[derive(Clone, Copy)]
pub enum Binding {
    /// With an object, and its symbol.
    Defined(usize, usize),
    Engine(Offer),
    /// It is weak, or missing, or neither a function nor data.
    Nothing,
}

pub struct Selection<'a> {
    /// The library's own come first.
    pub objects: Vec<Object<'a>>,
    /// What is reached of each.
    pub parts: Vec<BTreeSet<Part>>,
    /// The objects and symbols of the constructors, and then of the roots.
    pub entries: Vec<(usize, usize)>,
    /// Each name that nothing defines, with an object that needs it.
    pub missing: BTreeMap<&'a str, &'a str>,
    first_member: usize,
    defined: HashMap<&'a str, (usize, usize)>,
    offer: &'a dyn Fn(&str) -> Option<Offer>,
}

impl<'a> System<'a> {
    /// The names that the `roots` need and that nothing defines, each with an object that needs it.
    pub fn missing(&self, own: Objects<'a>, roots: &[&'a str]) -> Result<Vec<(&'a str, &'a str)>> {
        Ok(self.select(own, roots)?.missing.into_iter().collect())
    }

    pub(super) fn select(&self, own: Objects<'a>, roots: &[&'a str]) -> Result<Selection<'a>> {
        let all = own.iter().chain(self.additions).chain(self.members);
        let objects = all.map(|(name, bytes)| Object::read(name, bytes));
        let objects = objects.collect::<Result<Vec<_>>>()?;
        let mut selection = Selection {
            parts: vec![BTreeSet::new(); objects.len()],
            entries: Vec::new(),
            missing: BTreeMap::new(),
            first_member: own.len() + self.additions.len(),
            defined: definitions(&objects),
            offer: self.offer,
            objects,
        };
        let mut entries = Vec::new();
        for root in roots {
            match selection.defined.get(root).filter(|place| place.0 < selection.first_member) {
                Some(place) => entries.push(*place),
                None => _ = selection.missing.insert(root, "Ruvy"),
            }
        }
        selection.mark(entries.clone());
        // A member's constructor is needed only if the member is.
        for object in 0..selection.objects.len() {
            if object < own.len() || !selection.parts[object].is_empty() {
                let symbols = selection.objects[object].constructors.iter();
                let constructors = Vec::from_iter(symbols.map(|symbol| (object, *symbol)));
                selection.entries.extend(&constructors);
                selection.mark(constructors);
            }
        }
        selection.entries.extend(entries);
        Ok(selection)
    }
}

/// The first definition of each name, or the first that is not weak.
fn definitions<'a>(objects: &[Object<'a>]) -> HashMap<&'a str, (usize, usize)> {
    let mut defined = HashMap::new();
    for is_weak in [false, true] {
        for (position, object) in objects.iter().enumerate() {
            for (index, symbol) in object.symbols.iter().enumerate() {
                if symbol.is_offered() && symbol.is_weak() == is_weak {
                    defined.entry(symbol.name).or_insert((position, index));
                }
            }
        }
    }
    defined
}

impl Selection<'_> {
    pub fn binding(&self, object: usize, index: usize) -> Binding {
        let symbol = &self.objects[object].symbols[index];
        if matches!(symbol.kind, Kind::Global(_) | Kind::Other) {
            return Binding::Nothing;
        } else if symbol.is_defined() && !symbol.is_offered() {
            return Binding::Defined(object, index);
        }
        match (self.defined.get(symbol.name), (self.offer)(symbol.name)) {
            (Some(&(object, index)), _) if object < self.first_member => {
                Binding::Defined(object, index)
            }
            (_, Some(offer)) => Binding::Engine(offer),
            (Some(&(object, index)), None) => Binding::Defined(object, index),
            (None, None) => Binding::Nothing,
        }
    }

    /// Adds what these symbols reach.
    fn mark(&mut self, mut pending: Vec<(usize, usize)>) {
        while let Some((user, index)) = pending.pop() {
            let symbol = &self.objects[user].symbols[index];
            match self.binding(user, index) {
                Binding::Defined(object, index) => {
                    let Some(part) = self.objects[object].symbols[index].part() else { continue };
                    if self.parts[object].insert(part) {
                        let uses = self.objects[object].uses(part);
                        pending.extend(uses.map(|(symbol, _)| (object, symbol)));
                    }
                }
                Binding::Nothing
                    if !symbol.is_weak()
                        && matches!(symbol.kind, Kind::Function(..) | Kind::Data(_)) =>
                {
                    self.missing.entry(symbol.name).or_insert(self.objects[user].name);
                }
                _ => {}
            }
        }
    }
}
