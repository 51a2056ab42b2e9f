import stringWidth from "string-width";

console.log(["abc", "古", "👩‍👩‍👧", "e\u0301"].map((text) => stringWidth(text)));
