const yaml = require("js-yaml");

const value = yaml.load("base: &a { size: 2 }\ncopy: *a\nlist: [1, two]");
console.log(value, yaml.dump(value));
