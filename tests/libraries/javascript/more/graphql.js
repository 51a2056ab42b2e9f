import { buildSchema, graphql } from "graphql";

const schema = buildSchema("type Query { double(n: Int!): Int }");
console.log(JSON.stringify(await graphql({ schema, source: "{ double(n: 21) }", rootValue: { double: ({ n }) => 2 * n } })));
