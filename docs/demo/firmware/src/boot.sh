probe_delay=20

boot() {
  [ "$DMA $CACHE" != 'y writeback' ]
}
