# Some boards offer their flash to the computer as a USB drive, and two writers would ruin it. USB starts only after
# this file has run, so it takes the drive out of the USB descriptor. It needs no other file of the firmware.
import machine

if hasattr(getattr(machine, "USBDevice", None), "BUILTIN_CDC_MSC"):
    usb = machine.USBDevice()
    usb.active(False)
    usb.builtin_driver = stock = usb.BUILTIN_DEFAULT  # type: ignore[attr-defined]  # the stubs lack it
    # The serial port's two interfaces come first. The drive's is the third, with two endpoints and class 8.
    kept = bytearray(stock.desc_cfg[: stock.desc_cfg.find(b"\x09\x04\x02\x00\x02\x08")])
    known = len(kept) == len(stock.desc_cfg) - 23
    if known:
        kept[2], kept[4] = len(kept), 2  # the total length, and the number of interfaces
        usb.config(stock.desc_dev, kept, None)
    usb.active(True)  # whatever was found, or there would be no serial port either
    if known:
        usb_drive_hidden = True
