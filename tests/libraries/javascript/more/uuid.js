import { v4, v5, validate } from "uuid";

console.log(validate(v4()), v5("example.com", v5.DNS));
