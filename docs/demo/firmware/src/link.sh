lost_percent=0

# A number below 100. It follows the iteration's number, so that each demo tells much the same story.
luck() {
  echo $(($(echo "${BISECT_ITERATION:-$$} $revision" | cksum | cut -d' ' -f1) % 100))
}

send_packet() {
  [ "$(luck)" -ge "$lost_percent" ]
}
