const mime = require("mime-types");

console.log(mime.contentType("a.json"), mime.extension("image/png"));
