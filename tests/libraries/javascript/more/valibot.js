import * as v from "valibot";

console.log(["https://example.com", "none"].map((text) => v.is(v.pipe(v.string(), v.url()), text)));
