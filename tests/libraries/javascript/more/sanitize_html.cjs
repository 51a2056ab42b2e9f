const sanitize = require("sanitize-html");

console.log(sanitize('<a href="javascript:x()" onclick="x()">a</a><script>x()</script><a href="https://example.com">b</a>'));
