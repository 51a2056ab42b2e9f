import Ajv from "ajv";

const check = new Ajv({ allErrors: true }).compile({ type: "object", required: ["id"], properties: { name: { minLength: 2, type: "string" } } });
console.log(check({ id: 1 }), check({ name: "a" }), check.errors);
