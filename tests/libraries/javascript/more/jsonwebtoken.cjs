const jwt = require("jsonwebtoken");

const token = jwt.sign({ role: "admin" }, "secret", { noTimestamp: true });
console.log(token, jwt.verify(token, "secret"));
