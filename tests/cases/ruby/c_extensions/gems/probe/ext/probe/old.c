// Its caller declares it otherwise.
int old_style(int number) { return number + 1; }

const char *whose(void) { return "probe's"; }
