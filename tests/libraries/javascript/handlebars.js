import Handlebars from "handlebars";

Handlebars.registerHelper("loud", (text) => text.toUpperCase());
console.log(Handlebars.compile("{{#each items}}<li>{{loud this}}</li>{{/each}}")({ items: ["a&b", "c"] }));
