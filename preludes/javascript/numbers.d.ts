// The build puts a number in place of each `Kind.name` in a prelude, and fails on an unknown one.
// interpreters/javascript/guest/kinds.h lists most of them.

type Numbers = Readonly<Record<string, number>>;
declare const Call: Numbers, Effect: Numbers, Eval: Numbers, FileCall: Numbers, Hook: Numbers, Native: Numbers;
declare const Outcome: Numbers, Quick: Numbers, State: Numbers, Wasi: Numbers;
