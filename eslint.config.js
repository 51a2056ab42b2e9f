import js from "@eslint/js";
import globals from "globals";

const numbers = ["Call", "Effect", "Eval", "FileCall", "Hook", "Native", "Outcome", "Quick", "State", "Wasi"].map((kind) => [kind, "readonly"]);

export default [
  { ignores: ["gem_sources/", "target/", "tests/cases/**/node_modules/"] },
  js.configs.recommended,
  { languageOptions: { globals: { ...globals.node, Javy: "readonly" } } },
  { files: ["preludes/**"], languageOptions: { globals: Object.fromEntries(numbers) } },
  { files: ["tests/cases/javascript/{commonjs,node_apis}/*.js"], languageOptions: { sourceType: "commonjs" } },
  { files: ["examples/hosts/browser.mjs"], languageOptions: { globals: globals.browser } },
];
