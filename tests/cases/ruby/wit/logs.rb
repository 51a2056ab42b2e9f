Wit.log("loading")
