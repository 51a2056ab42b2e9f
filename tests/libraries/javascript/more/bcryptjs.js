import bcrypt from "bcryptjs";

console.log(await bcrypt.compare("secret", bcrypt.hashSync("secret", 4)));
