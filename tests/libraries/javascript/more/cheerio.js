import { load } from "cheerio";

const $ = load("<ul><li class=a>One<li>Two</ul>");
console.log($("li.a").text(), $("li").last().addClass("b").parent().html());
