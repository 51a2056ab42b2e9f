//! What must be known of single gems.

/// How to build a gem whose `extconf.rb` would run other programs.
pub struct Recipe {
    pub gem: &'static str,
    /// For `extconf.rb`.
    pub arguments: &'static [&'static str],
    /// What is compiled first, in order.
    pub libraries: &'static [Vendored],
}

/// A library whose source is in the gem.
pub struct Vendored {
    /// What `-l` and mini_portile2 call it, without `lib`.
    pub names: &'static [&'static str],
    /// A directory of the gem, or how the path of an archive begins. The version follows that.
    pub source: Origin,
    /// The directories whose C is compiled, and those of its headers.
    pub directories: &'static [&'static str],
    pub includes: &'static [&'static str],
    /// How the names of the files begin that are programs, or are for what is not enabled.
    pub skipped: &'static [&'static str],
    /// The `WITH_` settings of its `.h.in` files that are on.
    pub enabled: &'static [&'static str],
    /// What its `configure` would write in config.h.
    pub config: &'static [&'static str],
}

pub enum Origin {
    Directory(&'static str),
    /// With the directory of the gem's patches to it.
    Archive(&'static str, &'static str),
}

static RECIPES: [Recipe; 2] = [
    // It would download SQLite and run its `configure`. Ruvy's own is a system library to it.
    Recipe { gem: "sqlite3", arguments: &["--enable-system-libraries"], libraries: &[] },
    // It would run `configure` and `make` for each of these.
    Recipe {
        gem: "nokogiri",
        arguments: &["--enable-system-libraries"],
        libraries: &[LIBXML2, LIBXSLT, GUMBO],
    },
];

/// The gems that cannot work whatever is compiled, with the reason.
const IMPOSSIBLE: [(&str, &str); 2] = [
    ("ffi", "it calls shared libraries, and a module cannot load one"),
    ("fiddle", "it calls shared libraries, and a module cannot load one"),
];

/// What wasi-libc has, of what the two GNOME libraries ask about in any release since 2022.
const GNOME_CONFIG: &[&str] = &[
    "HAVE_CLOCK_GETTIME",
    "HAVE_CTYPE_H",
    "HAVE_DECL_GETENTROPY",
    "HAVE_ERRNO_H",
    "HAVE_FCNTL_H",
    "HAVE_FLOAT_H",
    "HAVE_GETENTROPY",
    "HAVE_GETTIMEOFDAY",
    "HAVE_GMTIME_R",
    "HAVE_INTTYPES_H",
    "HAVE_ISINF",
    "HAVE_ISNAN",
    "HAVE_LIMITS_H",
    "HAVE_LOCALTIME_R",
    "HAVE_MATH_H",
    "HAVE_RAND",
    "HAVE_RAND_R",
    "HAVE_SNPRINTF",
    "HAVE_SRAND",
    "HAVE_STAT",
    "HAVE_STDARG_H",
    "HAVE_STDINT_H",
    "HAVE_STDLIB_H",
    "HAVE_STRING_H",
    "HAVE_SYS_RANDOM_H",
    "HAVE_SYS_STAT_H",
    "HAVE_SYS_TIME_H",
    "HAVE_SYS_TYPES_H",
    "HAVE_TIME",
    "HAVE_TIME_H",
    "HAVE_UNISTD_H",
    "HAVE_VA_COPY",
    "HAVE_VSNPRINTF",
    "ICONV_CONST /**/",
    "VA_COPY va_copy",
    "XML_SYSCONFDIR \"/etc\"",
];

/// As nokogiri configures it, but for threads, networks and compressed files.
const LIBXML2: Vendored = Vendored {
    names: &["xml2"],
    source: Origin::Archive("ports/archives/libxml2-", "patches/libxml2/"),
    directories: &[""],
    includes: &["", "include"],
    skipped: &[
        "lintmain",
        "nano",
        "rngparser",
        "run",
        "shell",
        "test",
        "trio",
        "xmlcatalog",
        "xmllint",
        "xzlib",
    ],
    enabled: &[
        "C14N",
        "CATALOG",
        "DEBUG",
        "HTML",
        "ICONV",
        "ISO8859X",
        "OUTPUT",
        "PATTERN",
        "PUSH",
        "READER",
        "REGEXPS",
        "RELAXNG",
        "SAX1",
        "SCHEMAS",
        "SCHEMATRON",
        "TREE",
        "VALID",
        "WRITER",
        "XINCLUDE",
        "XPATH",
        "XPTR",
    ],
    config: GNOME_CONFIG,
};

const LIBXSLT: Vendored = Vendored {
    names: &["xslt", "exslt"],
    source: Origin::Archive("ports/archives/libxslt-", "patches/libxslt/"),
    directories: &["libxslt", "libexslt"],
    includes: &[""],
    skipped: &[],
    enabled: &[],
    config: GNOME_CONFIG,
};

const GUMBO: Vendored = Vendored {
    names: &["gumbo"],
    source: Origin::Directory("gumbo-parser/src"),
    directories: &[""],
    includes: &[""],
    skipped: &[],
    enabled: &[],
    config: &[],
};

pub fn recipe(gem: &str) -> &'static Recipe {
    const NONE: Recipe = Recipe { gem: "", arguments: &[], libraries: &[] };
    RECIPES.iter().find(|recipe| recipe.gem == gem).unwrap_or(&NONE)
}

pub fn why_impossible(gem: &str) -> Option<&'static str> {
    IMPOSSIBLE.iter().find(|(name, _)| *name == gem).map(|(_, reason)| *reason)
}

impl Origin {
    /// How the path of one of its files in the gem begins.
    pub fn start(&self) -> &'static str {
        match self {
            Self::Directory(start) | Self::Archive(start, _) => start,
        }
    }
}
