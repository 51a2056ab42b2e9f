import mustache from "mustache";

console.log(mustache.render("{{#a}}<{{.}}>{{/a}}", { a: ["b&c"] }));
