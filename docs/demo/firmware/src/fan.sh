# The fan has two speeds.

fan_threshold=70

fan_low_rpm=900

fan_is_on() {
  [ "$1" -ge "$fan_threshold" ]
}
