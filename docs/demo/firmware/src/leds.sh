error_led=red
