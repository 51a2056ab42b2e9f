import { DateTime, Duration } from "luxon";

const start = DateTime.fromISO("2024-03-30T12:00", { zone: "Europe/Paris", locale: "en-US" });
const end = start.plus({ days: 1 });
console.log(end.toISO(), end.diff(start, "hours").hours, end.toLocaleString(DateTime.DATETIME_FULL));
console.log(end.setLocale("fr").toFormat("cccc d LLLL"), end.toRelative({ base: start }), Duration.fromObject({ hours: 2, minutes: 1 }).toHuman());
