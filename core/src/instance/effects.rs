//! Where code at build time touches the world, which will be different at run time.

use std::fmt;

use crate::base::effect::EffectKind;
use crate::files::source::Owner;

/// An effect, and where it happened.
#[derive(Debug, Clone)]
pub struct Effect {
    /// What happened.
    pub kind: EffectKind,
    /// The variable that was read, if it was one.
    pub variable: Option<String>,
    /// The guest's stack, the innermost frame first.
    pub frames: Vec<Frame>,
}

/// A place on the guest's stack.
#[derive(Debug, Clone)]
pub struct Frame {
    /// The file's path in the module.
    pub path: String,
    /// The line, from 1.
    pub line: u32,
    /// Whose the file is.
    pub owner: Owner,
    /// Whether it is the top level of its file.
    pub is_top_level: bool,
}

/// An effect of a library's file that cannot reach the program.
pub struct Harmless {
    /// The end of the file's path.
    pub file: &'static str,
    /// What it does.
    pub kind: EffectKind,
    /// Whether this holds only while the file itself loads.
    pub while_loading: bool,
}

impl Effect {
    /// The top level of the innermost file being loaded that does not come with the engine.
    pub fn loading(&self) -> Option<&Frame> {
        loading(&self.frames)
    }

    /// Whether it is one of these.
    pub fn is_among(&self, harmless: &[Harmless]) -> bool {
        let Some(innermost) = self.frames.first() else { return false };
        let top_level = self.frames.iter().find(|frame| frame.is_top_level);
        let is_loading = top_level.is_some_and(|frame| frame.path == innermost.path);
        harmless.iter().any(|known| {
            innermost.owner.is_built_in()
                && known.kind == self.kind
                && innermost.path.ends_with(known.file)
                && (is_loading || !known.while_loading)
        })
    }

    /// Whether a library does it by itself as it loads, with none of the project's code asking.
    pub(crate) fn is_a_librarys_own(&self) -> bool {
        let top_level = self.frames.iter().position(|frame| frame.is_top_level);
        top_level.is_some_and(|end| {
            self.frames[..=end].iter().all(|frame| frame.owner != Owner::Project)
        })
    }

    /// The file and line to show the user.
    pub fn place(&self) -> String {
        blame(&self.frames).map_or("the program".into(), Frame::to_string)
    }
}

fn loading(frames: &[Frame]) -> Option<&Frame> {
    frames.iter().find(|frame| frame.is_top_level && !frame.owner.is_built_in())
}

/// The innermost frame with the same owner as the file being loaded, which passes over the
/// libraries that it calls.
pub fn blame(frames: &[Frame]) -> Option<&Frame> {
    let owner = &frames.iter().find(|frame| frame.is_top_level && frame.owner != Owner::Ruvy);
    let own = frames.iter().find(|frame| owner.is_some_and(|top| top.owner == frame.owner));
    own.or(frames.iter().find(|frame| !frame.owner.is_built_in()))
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.path, self.line)
    }
}
