// The preludes import pinned packages, which are not installed. library/bundle.rs resolves them.

declare module "*";
