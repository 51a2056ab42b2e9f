import { deflate, inflate } from "pako";

console.log(new TextDecoder().decode(inflate(deflate("é".repeat(9)))));
