const debug = require("debug");

debug.enable("app:*");
console.log(debug("app:a").enabled, debug("other").enabled);
