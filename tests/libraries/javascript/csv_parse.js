import { Readable } from "node:stream";
import { parse } from "csv-parse";
import { parse as parseAll } from "csv-parse/sync";

console.log(parseAll('a;b\n1;"x;y"', { columns: true, delimiter: ";" }));
for await (const row of Readable.from(["a,b\n1,", "é\n"]).pipe(parse({ cast: true }))) console.log(row);
