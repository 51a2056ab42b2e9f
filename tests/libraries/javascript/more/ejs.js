import ejs from "ejs";

console.log(ejs.render("<% for (const a of all) { %><%= a %>;<% } %>", { all: ["<b>", 2] }));
