import { addMonths, format, formatDistance } from "date-fns";

console.log(format(addMonths(new Date(2024, 0, 31), 1), "PPPP"), formatDistance(0, 1e9));
