const dotenv = require("dotenv");

console.log(dotenv.parse(Buffer.from('A="one two"\n# none\nB=2')));
