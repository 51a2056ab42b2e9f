import dayjs from "dayjs";
import timezone from "dayjs/plugin/timezone.js";
import utc from "dayjs/plugin/utc.js";

dayjs.extend(utc);
dayjs.extend(timezone);
console.log(dayjs.utc("2024-01-31").add(1, "month").format("dddd, D MMMM YYYY"));
console.log(dayjs("2024-07-03T09:46:00Z").tz("America/New_York").format());
