//! Finds installed gems on this machine, with no Ruby to ask.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::{env, fs};

use ruvy_core::kit::read_source;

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
const SYSTEM_HOMES: [&str; 10] = [
    "var/lib/gems/*",
    "usr/local/bundle",
    "usr/local/lib/ruby/gems/*",
    "usr/lib/ruby/gems/*",
    "usr/share/rubygems-integration/*",
    "usr/lib/*/rubygems-integration/*",
    "usr/share/gems",
    "usr/local/share/gems",
    "opt/homebrew/lib/ruby/gems/*",
    "Library/Ruby/Gems/*",
];

/// One gem's directory, and what the head of its gemspec says.
#[derive(Clone)]
pub struct Installed {
    pub name: String,
    pub version: String,
    pub gemspec: PathBuf,
    /// It has none if its files are in `vendor_ruby`.
    pub root: Option<PathBuf>,
    pub require_paths: Vec<String>,
    /// The scripts that build its extensions.
    pub extensions: Vec<String>,
    /// Whether it is a build for one platform.
    pub is_precompiled: bool,
}

/// The directories that hold `gems` and `specifications`, in the order they are searched.
pub struct GemHomes {
    homes: Vec<PathBuf>,
    all: OnceCell<Vec<Installed>>,
}

impl GemHomes {
    /// `directory` is the Gemfile's.
    pub fn find(directory: &Path) -> Self {
        let bundles = [
            setting(directory, "BUNDLE_PATH").map(PathBuf::from),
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

    /// Every installed version of a gem, in the order of their homes.
    pub fn named(&self, name: &str) -> impl Iterator<Item = &Installed> {
        self.all().iter().filter(move |gem| gem.name == name)
    }

    /// The gem in a directory that has no gemspec.
    pub fn bare(&self, name: &str, version: &str) -> Option<Installed> {
        self.homes.iter().find_map(|home| {
            Installed::plain(name, version, &home.join(format!("gems/{name}-{version}")))
        })
    }

    /// Where RubyGems keeps the files that it has installed.
    pub fn caches(&self) -> impl Iterator<Item = PathBuf> {
        self.homes.iter().map(|home| home.join("cache"))
    }

    /// Bundler's checkout of a git repository.
    pub fn checkout(&self, remote: &str, revision: &str) -> Option<PathBuf> {
        let repository =
            remote.trim_end_matches('/').rsplit(['/', ':']).next()?.trim_end_matches(".git");
        let checkout = format!("bundler/gems/{repository}-{}", revision.get(..12)?);
        self.homes.iter().map(|home| home.join(&checkout)).find(|path| path.is_dir())
    }

    /// The gems that have this feature.
    pub fn providing(&self, feature: &str) -> impl Iterator<Item = &Installed> {
        let stem = feature.trim_end_matches(".rb").trim_end_matches(".so");
        let [source, built @ ..] = ["rb", "so", "bundle"].map(|end| format!("{stem}.{end}"));
        self.all().iter().filter(move |gem| {
            let own = gem
                .root
                .iter()
                .flat_map(|root| gem.require_paths.iter().map(|path| root.join(path)));
            let own = Vec::from_iter(own);
            let has = |directories: &[PathBuf], file| {
                directories.iter().any(|each| each.join(file).is_file())
            };
            let has_built =
                |directories: &[PathBuf]| built.iter().any(|file| has(directories, file));
            let is_extension =
                || gem.name == stem || has_built(&own) || has_built(&gem.extension_directories());
            has(&own, &source) || gem.root.is_some() && gem.has_extension() && is_extension()
        })
    }

    fn all(&self) -> &[Installed] {
        let in_home = |home: &PathBuf| {
            Vec::from_iter(
                expand(home, "specifications/*")
                    .into_iter()
                    .filter_map(|path| Installed::in_home(home, path)),
            )
        };
        self.all.get_or_init(|| self.homes.iter().flat_map(in_home).collect())
    }
}

impl Installed {
    pub fn has_extension(&self) -> bool {
        self.is_precompiled || !self.extensions.is_empty()
    }

    /// Where RubyGems has put what it compiled of this gem.
    pub fn extension_directories(&self) -> Vec<PathBuf> {
        let pattern = format!("extensions/*/*/{}-{}", self.name, self.version);
        self.gemspec.ancestors().nth(2).map_or(Vec::new(), |home| expand(home, &pattern))
    }

    /// A gem of which only the directory is known.
    pub fn plain(name: &str, version: &str, root: &Path) -> Option<Self> {
        let root = with_files(root)?;
        let (name, version, require_paths) = (name.into(), version.into(), vec!["lib".into()]);
        Some(Self {
            name,
            version,
            gemspec: PathBuf::new(),
            root: Some(root),
            require_paths,
            extensions: Vec::new(),
            is_precompiled: false,
        })
    }

    /// RubyGems begins a gemspec with two `# stub:` lines, so that a search need not run it: the
    /// name, version, platform and require paths, and then the extensions.
    fn in_home(home: &Path, gemspec: PathBuf) -> Option<Self> {
        let text = String::from_utf8_lossy(&fs::read(&gemspec).ok()?).into_owned();
        let mut stubs = text.lines().filter_map(|line| line.strip_prefix("# stub: "));
        let [name, version, platform, paths] = Vec::from_iter(stubs.next()?.splitn(4, ' '))[..]
        else {
            return None;
        };
        Some(Self {
            name: name.into(),
            version: version.into(),
            root: with_files(&home.join("gems").join(gemspec.file_stem()?)),
            require_paths: paths.split('\0').map(str::to_owned).collect(),
            extensions: stubs
                .next()
                .into_iter()
                .flat_map(|all| all.split('\0'))
                .map(str::to_owned)
                .collect(),
            is_precompiled: platform != "ruby",
            gemspec,
        })
    }
}

/// A default gem of the system's Ruby has an empty directory.
fn with_files(directory: &Path) -> Option<PathBuf> {
    fs::read_dir(directory).ok()?.next().and(directory.canonicalize().ok())
}

/// One of Bundler's settings: the project's own, or else the environment's, or else the user's.
pub fn setting(directory: &Path, name: &str) -> Option<String> {
    let in_file = |directory: &Path| {
        let text = read_source(&directory.join(".bundle/config")).ok()?;
        let text = String::from_utf8_lossy(&text);
        let value = text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))?;
        Some(value.trim().trim_matches(['"', '\'']).to_owned())
    };
    in_file(directory)
        .or(env::var(name).ok())
        .or_else(|| in_file(&env::home_dir()?))
        .filter(|value| !value.is_empty())
}

/// The paths below `base` that fit the pattern, the highest version first.
pub fn expand(base: &Path, pattern: &str) -> Vec<PathBuf> {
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
