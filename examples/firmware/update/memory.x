/* A small part of the MPS2 board that QEMU emulates. src/board/flash.rs keeps the image at 0x2010_0000. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 64K
  RAM   : ORIGIN = 0x20000000, LENGTH = 4K
}
