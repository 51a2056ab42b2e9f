import { XMLParser } from "fast-xml-parser";

console.log(new XMLParser({ ignoreAttributes: false }).parse('<a id="1"><b>2</b></a>'));
