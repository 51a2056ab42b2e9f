//! Finds installed gems on this machine, with no Ruby to ask.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Where gems are installed for the user, below the home directory, and for everyone. `*` stands
/// for each entry of a directory.
const USER_HOMES: [&str; 7] = [
    ".gem/ruby/*",
    ".local/share/gem/ruby/*",
    ".rbenv/versions/*/lib/ruby/gems/*",
    ".asdf/installs/ruby/*/lib/ruby/gems/*",
    ".local/share/mise/installs/ruby/*/lib/ruby/gems/*",
    ".rubies/*/lib/ruby/gems/*",
    ".rvm/gems/*",
];
const SYSTEM_HOMES: [&str; 9] = [
    "var/lib/gems/*",
    "usr/local/bundle",
    "usr/local/lib/ruby/gems/*",
    "usr/lib/ruby/gems/*",
    "usr/share/rubygems-integration/*",
    "usr/share/gems",
    "usr/local/share/gems",
    "opt/homebrew/lib/ruby/gems/*",
    "Library/Ruby/Gems/*",
];

/// One gem's directory, and what its gemspec says.
#[derive(Clone)]
pub struct Installed {
    pub name: String,
    pub version: String,
    pub root: PathBuf,
    pub require_paths: Vec<String>,
    pub has_extension: bool,
    /// The names of the gems that it needs at run time.
    pub dependencies: Vec<String>,
}

/// The directories that hold `gems` and `specifications`, in the order they are searched.
pub struct GemHomes {
    homes: Vec<PathBuf>,
    all: OnceCell<Vec<Installed>>,
}

impl GemHomes {
    /// `directory` is the Gemfile's.
    pub fn find(directory: &Path) -> Self {
        let config = fs::read_to_string(directory.join(".bundle/config")).unwrap_or_default();
        let configured = config.lines().find_map(|line| line.strip_prefix("BUNDLE_PATH:"));
        let configured =
            configured.map(|path| PathBuf::from(path.trim().trim_matches(['"', '\''])));
        let bundles = [
            configured,
            Some("vendor/bundle".into()),
            env::var_os("BUNDLE_PATH").map(PathBuf::from),
        ];

        let mut homes = Vec::new();
        for bundle in bundles.into_iter().flatten().map(|path| directory.join(path)) {
            homes.extend(expand(&bundle, "ruby/*"));
            homes.push(bundle);
        }
        for variable in ["GEM_HOME", "GEM_PATH"] {
            homes.extend(env::split_paths(&env::var_os(variable).unwrap_or_default()));
        }
        for home in env::home_dir().iter() {
            homes.extend(USER_HOMES.iter().flat_map(|pattern| expand(home, pattern)));
        }
        homes.extend(SYSTEM_HOMES.iter().flat_map(|pattern| expand(Path::new("/"), pattern)));
        homes.retain(|home| home.is_dir());
        Self { homes, all: OnceCell::new() }
    }

    pub fn gem(&self, name: &str, version: &str) -> Option<Installed> {
        self.homes.iter().find_map(|home| Installed::in_home(home, name, version))
    }

    /// A gem in Bundler's checkout of a git repository.
    pub fn checkout(
        &self,
        name: &str,
        version: &str,
        remote: &str,
        revision: &str,
    ) -> Option<Installed> {
        let repository =
            remote.trim_end_matches('/').rsplit(['/', ':']).next()?.trim_end_matches(".git");
        let checkout = format!("bundler/gems/{repository}-{}", revision.get(..12)?);
        self.homes
            .iter()
            .find_map(|home| Installed::in_source(&home.join(&checkout), name, version))
    }

    /// The newest gem that has this feature, among those whose names are allowed.
    pub fn providing(&self, feature: &str, allowed: impl Fn(&str) -> bool) -> Option<Installed> {
        let file = format!("{}.rb", feature.trim_end_matches(".rb"));
        let all = self.all.get_or_init(|| self.list()).iter().filter(|gem| allowed(&gem.name));
        let having = all.filter(|gem| {
            gem.require_paths.iter().any(|path| gem.root.join(path).join(&file).is_file())
        });
        let numbers = |gem: &&Installed| {
            gem.version.split('.').map(|part| part.parse().ok()).collect::<Vec<Option<u64>>>()
        };
        having.rev().max_by_key(numbers).cloned()
    }

    fn list(&self) -> Vec<Installed> {
        let in_home = |home: &PathBuf, gemspec: PathBuf| {
            let stub = stubs(&fs::read_to_string(gemspec).ok()?).next()?.to_owned();
            let mut words = stub.split(' ');
            Installed::in_home(home, words.next()?, words.next()?)
        };
        let homes = self.homes.iter();
        homes
            .flat_map(|home| {
                expand(home, "specifications/*").into_iter().filter_map(|path| in_home(home, path))
            })
            .collect()
    }
}

impl Installed {
    /// A gem in a source tree, where Bundler looks two directories deep for its gemspec.
    pub fn in_source(directory: &Path, name: &str, version: &str) -> Option<Self> {
        let mut roots =
            [vec![directory.to_owned()], expand(directory, "*"), expand(directory, "*/*")]
                .concat()
                .into_iter();
        let root = roots
            .find(|root| root.join(format!("{name}.gemspec")).is_file())
            .unwrap_or(directory.into());
        Self::new(name, version, &root.join(format!("{name}.gemspec")), root)
    }

    fn in_home(home: &Path, name: &str, version: &str) -> Option<Self> {
        let gemspec = home.join(format!("specifications/{name}-{version}.gemspec"));
        Self::new(name, version, &gemspec, home.join(format!("gems/{name}-{version}")))
    }

    /// RubyGems writes two `# stub:` lines: the name, version, platform and require paths, and then
    /// the extensions. A gemspec written by hand is read for its literal settings.
    fn new(name: &str, version: &str, gemspec: &Path, root: PathBuf) -> Option<Self> {
        let text = String::from_utf8_lossy(&fs::read(gemspec).unwrap_or_default()).into_owned();
        let setting = |key: &str| {
            let code = text.lines().filter(|line| !line.trim_start().starts_with('#'));
            code.filter_map(|line| line.split_once(key)?.1.split_once(['=', '<']))
                .map(|(_, value)| words(value))
                .next()
        };
        let stubbed = stubs(&text).next().and_then(|stub| stub.splitn(4, ' ').nth(3));
        let require_paths = stubbed.map(|paths| paths.split('\0').map(str::to_owned).collect());
        let require_paths = require_paths
            .or_else(|| setting(".require_path"))
            .filter(|paths: &Vec<_>| !paths.is_empty());
        let gem = Self {
            name: name.into(),
            version: version.into(),
            require_paths: require_paths.unwrap_or(vec!["lib".into()]),
            has_extension: stubs(&text).nth(1).is_some()
                || setting(".extensions").is_some_and(|list| !list.is_empty()),
            dependencies: text.lines().filter_map(dependency).collect(),
            root: root.canonicalize().ok()?,
        };
        // A default gem of the system's Ruby has an empty directory.
        fs::read_dir(&gem.root).ok()?.next().map(|_| gem)
    }
}

fn stubs(gemspec: &str) -> impl Iterator<Item = &str> {
    gemspec.lines().filter_map(|line| line.strip_prefix("# stub: "))
}

/// The name in RubyGems' own `s.add_runtime_dependency(%q<name>.freeze, …)`.
fn dependency(line: &str) -> Option<String> {
    Some(line.split_once(".add_runtime_dependency(%q<")?.1.split_once('>')?.0.into())
}

/// The strings in `["a", 'b']` or `%w[a b]`.
fn words(value: &str) -> Vec<String> {
    match value.split_once("%w") {
        Some((_, list)) => list
            .split([' ', '[', ']', '(', ')', '{', '}'])
            .filter(|word| !word.is_empty())
            .map(str::to_owned)
            .collect(),
        None => value.split(['"', '\'']).skip(1).step_by(2).map(str::to_owned).collect(),
    }
}

/// The paths below `base` that fit the pattern, the highest version first.
fn expand(base: &Path, pattern: &str) -> Vec<PathBuf> {
    pattern.split('/').fold(vec![base.to_owned()], |paths, part| {
        if part != "*" {
            return paths.iter().map(|path| path.join(part)).collect();
        }
        let entries = paths.iter().filter_map(|path| fs::read_dir(path).ok()).flatten().flatten();
        let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
        paths.sort_by(|a, b| b.cmp(a));
        paths
    })
}
