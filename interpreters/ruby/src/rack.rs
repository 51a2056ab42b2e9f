//! What is different for a Rack app. `ruvy/http.rb` is the other half.

use anyhow::{Context, Result, ensure};
use ruvy_core::BuildOptions;
use ruvy_core::kit::{FileSet, Owner, Snapshot};

use crate::plan::Records;
use crate::reach::Reach;

pub fn complete(options: &mut BuildOptions) {
    options.http |=
        options.entry.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ru"));
    // In development, frameworks put backtraces in their responses.
    if options.http && !options.environment().contains_key("RACK_ENV") {
        options.env.push(("RACK_ENV".into(), "production".into()));
    }
}

pub fn prepare(reach: &Reach, files: &mut FileSet, plan: &mut Records) -> Result<()> {
    plan.push("require", "ruvy/http", "");
    // The entry ends by putting its middleware together, so that this too may be in the snapshot.
    let entry = &reach.project.entry.guest;
    let source = files.get(entry).context("the entry is not embedded")?;
    let start = reach.data_start.as_ref().and_then(|start| start.split(' ').next()?.parse().ok());
    let marker = start
        .and_then(|start: usize| source[..start].windows(7).rposition(|word| word == b"__END__"));
    let (code, data) = source.split_at(marker.unwrap_or(source.len()));
    // A server has loaded Rack before it reads a config.ru.
    let names_rack = code.windows(6).any(|word| word == b"Rack::");
    if names_rack && files.iter().any(|(path, _)| path.ends_with("/rack.rb")) {
        plan.push("autoload", "Rack", "rack");
    }
    files.add(entry, &[code, b"\n::Ruvy::Http.assemble\n", data].concat(), Owner::Project)?;
    extend(files, "net/http.rb", "ruvy/http/net")?;
    extend(files, "openssl.rb", "ruvy/http/ssl")
}

/// Has a standard library, or a gem that stands in its place, end by loading one of Ruvy's.
fn extend(files: &mut FileSet, name: &str, feature: &str) -> Result<()> {
    let endings = [format!("/{}/{name}", env!("RUBY_API_VERSION")), format!("/lib/{name}")];
    let paths = files.iter().map(|(path, _)| path.to_owned());
    for path in Vec::from_iter(paths.filter(|path| endings.iter().any(|end| path.ends_with(end)))) {
        let line = format!("\nrequire \"{feature}\"\n");
        let source = [files.get(&path).unwrap_or_default(), line.as_bytes()].concat();
        files.add(&path, &source, files.owner(&path).cloned().unwrap_or(Owner::Standard))?;
    }
    Ok(())
}

pub fn check(reach: &Reach, snapshot: &mut Snapshot) -> Result<()> {
    let entry = &reach.project.entry.guest;
    let text = String::from_utf8_lossy(reach.files.get(entry).unwrap_or_default());
    let has_app = snapshot.sandbox.send("ruvy_send", b"")? != 0;
    let may_have = !snapshot.has_ended && crate::scan::mentions(&text, "run");
    ensure!(
        has_app || may_have,
        reach.project.localize(&format!(
            "{entry} has no app; end it with `run APP`, where APP responds to `call`"
        ))
    );
    Ok(())
}
