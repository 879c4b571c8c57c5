clock=running

suspend_board() {
  clock=stopped
}
