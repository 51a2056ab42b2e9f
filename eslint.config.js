import js from "@eslint/js";
import globals from "globals";

const numbers = ["Call", "Effect", "Eval", "Hook", "Native", "Outcome", "State", "Wasi"].map((kind) => [kind, "readonly"]);

export default [
  { ignores: ["target/"] },
  js.configs.recommended,
  { languageOptions: { globals: { ...globals.node, Javy: "readonly" } } },
  { files: ["preludes/**"], languageOptions: { globals: Object.fromEntries(numbers) } },
  { files: ["examples/hosts/browser.mjs"], languageOptions: { globals: globals.browser } },
];
