// URLPattern.

import "./url.js";
import { URLPattern } from "urlpattern-polyfill/dist/urlpattern.js";
import { defineGlobals } from "../registry.js";

defineGlobals({ URLPattern });
