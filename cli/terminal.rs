//! Messages and progress, on stderr.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use ruvy_core::Event;

const SPINNER: &str = "{spinner} {msg} ({elapsed})";
const BAR: &str = "{spinner} {msg} {bar:24} {pos}/{len} ({elapsed})";

/// Shows a build's or a run's events. The spinner appears on a terminal only, and goes when dropped.
pub struct Progress {
    spinner: ProgressBar,
    quiet: bool,
}

impl Progress {
    pub fn new(quiet: bool) -> Self {
        let spinner = if quiet { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
        Self { spinner, quiet }
    }

    fn set_style(&self, template: &str) {
        self.spinner.set_style(ProgressStyle::with_template(template).expect("a valid template"));
    }

    pub fn show(&self, event: Event) {
        match event {
            Event::Step(step) => {
                self.set_style(SPINNER);
                self.spinner.set_message(step.to_owned());
                self.spinner.enable_steady_tick(Duration::from_millis(100));
            }
            Event::Progress(done, total) => {
                self.spinner.set_length(total);
                self.spinner.set_position(done);
                self.set_style(BAR);
            }
            Event::Start => self.spinner.finish_and_clear(),
            Event::Note(note) if !self.quiet => {
                self.spinner.suspend(|| say(&format!("note: {note}")))
            }
            Event::Warning(warning) => self.spinner.suspend(|| say(&format!("warning: {warning}"))),
            Event::Output(output) if !output.is_empty() => self.spinner.suspend(|| {
                let newline: &[u8] = if output.ends_with(b"\n") { b"" } else { b"\n" };
                _ = io::stderr().write_all(&[output, newline].concat());
            }),
            _ => {}
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.spinner.finish_and_clear();
    }
}

/// Like `eprintln!`, but a closed stderr is no reason to panic.
pub fn say(line: &str) {
    _ = writeln!(io::stderr(), "{line}");
}

/// Says a last line, but does not wait for ever on a stderr that a program has filled.
pub fn say_unless_blocked(line: String) {
    let (sender, said) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        say(&line);
        _ = sender.send(());
    });
    _ = said.recv_timeout(Duration::from_secs(2));
}

/// Rust ignores SIGPIPE, which turns `ruvy run app.wasm | head -1` into errors.
pub fn die_quietly_on_a_closed_pipe() {
    #[cfg(unix)]
    // SAFETY: this only restores the default action, and no other thread has started.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
    }
}

/// A server must outlive its clients.
pub fn survive_a_closed_socket() {
    #[cfg(unix)]
    // SAFETY: this only restores what Rust sets, and no other thread has started.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
    }
}
