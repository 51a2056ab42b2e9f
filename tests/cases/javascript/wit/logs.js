import log from "log";

log("loading");
