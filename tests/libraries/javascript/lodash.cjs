const _ = require("lodash");

console.log(_.groupBy([6.1, 4.2, 6.3], Math.floor), _.camelCase("line item"), _.template("<%= a %>!")({ a: 1 }));
console.log(_.cloneDeep({ at: new Date(0), bytes: Buffer.from("a") }), _.isTypedArray(new Uint8Array(1)));
