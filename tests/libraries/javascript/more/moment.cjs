const moment = require("moment");

console.log(moment.utc("2024-01-31").add(1, "month").format("LLLL"), moment.duration(90, "minutes").humanize());
