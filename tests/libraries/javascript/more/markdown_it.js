import markdown from "markdown-it";

console.log(markdown({ linkify: true }).render("# Title\n\n*a* &amp; example.com"));
