// Buffered console input, with Ctrl-C and polling, as a board's USB stack gives it.
#include "outside.h"
#include "py/mphal.h"
#include "py/ringbuf.h"
#include "py/runtime.h"
#include "py/stream.h"
#include "uart.h"

static uint8_t storage[512];
static ringbuf_t received = {storage, sizeof storage, 0, 0};

// Returns the last byte that arrived, or -1.
static int poll_uart(void) {
    int last = -1;
    for (int byte; ringbuf_free(&received) && (byte = uart_rx_chr()) >= 0; last = byte) {
        if (byte == mp_interrupt_char) {
            mp_sched_keyboard_interrupt();
            return '\r';
        }
        ringbuf_put(&received, byte);
    }
    return last;
}

void console_poll_now_and_then(void) {
    static uint8_t turns;
    if (!++turns) {
        poll_uart();
    }
}

void console_clear(void) {
    received.iget = received.iput = 0;
}

// While time is held, the core has nothing to do until the host has sent a whole line.
void console_wait(void) {
    for (int polls = 0; polls < 5000 && poll_uart() != '\r'; polls++) {
    }
}

int __wrap_mp_hal_stdin_rx_chr(void) {
    for (uint16_t polls = 1; !ringbuf_avail(&received); polls++) {
        poll_uart();
        mp_handle_pending(true);
        if (!polls) {
            mp_hal_delay_us(0); // lets the outside cut the power of a board that sits at the prompt
        }
    }
    return ringbuf_get(&received);
}

uintptr_t __wrap_mp_hal_stdio_poll(uintptr_t flags) {
    poll_uart();
    return flags & (MP_STREAM_POLL_WR | (ringbuf_avail(&received) ? MP_STREAM_POLL_RD : 0));
}
