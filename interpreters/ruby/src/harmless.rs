//! The effects of the standard library, and of Ruvy's own hooks, that cannot reach the program.

use ruvy_core::kit::{EffectKind, Harmless};

pub const HARMLESS: &[Harmless] = &[
    // It draws a byte to see whether the system has randomness, and drops it.
    Harmless { file: "/securerandom.rb", kind: EffectKind::Random, while_loading: true },
    // OpenSSL looks for openssl.cnf in a directory of the machine that compiled the engine.
    Harmless { file: "/openssl.rb", kind: EffectKind::File, while_loading: true },
    // It looks in /etc/resolv.conf for name servers, which nothing can ask without a socket.
    Harmless { file: "/resolv.rb", kind: EffectKind::File, while_loading: true },
    // It extends ARGV with a module, and does not look inside.
    Harmless { file: "/optparse.rb", kind: EffectKind::Arguments, while_loading: true },
    // The hooks flush what the build has already let through, and ask about a terminal again at start.
    Harmless { file: "/boot/boot.rb", kind: EffectKind::Output, while_loading: false },
    Harmless { file: "/boot/boot.rb", kind: EffectKind::Terminal, while_loading: false },
];
