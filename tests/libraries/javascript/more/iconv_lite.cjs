const iconv = require("iconv-lite");

console.log(iconv.encode("日本", "shift_jis"), iconv.decode(Buffer.from([0xe9]), "latin1"));
