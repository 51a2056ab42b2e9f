const acorn = require("acorn");

console.log(acorn.parseExpressionAt("a + 1", 0, { ecmaVersion: 2022 }));
