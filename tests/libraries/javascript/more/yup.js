import { number, object } from "yup";

console.log(await object({ age: number().min(18) }).validate({ age: "12" }).catch((error) => error.errors));
