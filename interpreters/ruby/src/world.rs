//! Checks that a program has each export of its world.

use anyhow::{Result, ensure};
use ruvy_core::kit::model::{Function, Role};
use ruvy_core::kit::{Owner, Snapshot, World};

use crate::declarations::{definition, method_name};
use crate::plan;
use crate::reach::Reach;

pub fn check(world: &World, reach: &Reach, snapshot: &mut Snapshot) -> Result<()> {
    snapshot.sandbox.take_messages();
    ensure!(snapshot.sandbox.send("ruvy_send", b"")? != 0, "cannot look for the program's exports");
    let messages = snapshot.sandbox.take_messages();
    let absent =
        Vec::from_iter(messages.iter().filter_map(|message| match &plan::fields(message)[..] {
            [position, why] => Some((position.parse().ok()?, why.clone())),
            _ => None,
        }));
    let own =
        reach.files.iter().filter(|(path, _)| reach.files.owner(path) == Some(&Owner::Project));
    let text = String::from_iter(own.map(|(_, source)| String::from_utf8_lossy(source)));
    let may_define = |function: &Function| {
        let name = method_name(function);
        let ends = |(at, found): (usize, &str)| {
            !text[at + found.len()..].starts_with(|c: char| c.is_alphanumeric() || c == '_')
        };
        function.role == Role::Constructor && text.contains("class")
            || ["def ", "def self.", ":"]
                .iter()
                .any(|start| text.match_indices(&format!("{start}{name}")).any(ends))
    };
    world.check_exports(&absent, snapshot.has_ended, may_define, |function| {
        definition(&world.model, function)
    })
}
