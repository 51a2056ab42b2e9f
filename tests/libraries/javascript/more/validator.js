import validator from "validator";

console.log(validator.isEmail("a@example.com"), validator.isURL("example.com/a"), validator.isIBAN("GB82WEST12345698765432"));
