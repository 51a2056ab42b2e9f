import { nanoid } from "nanoid";

console.log(nanoid().length, nanoid() === nanoid());
