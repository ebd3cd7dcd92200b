/*
 * Gathers the code of features that most runs never use. The kernel maps a binary in pieces of 64 KiB, so while
 * that code lies scattered among the rest, nearly all of it counts as resident. The patterns match symbol names.
 */
SECTIONS {
    .text.rarely_run : {
        /* SVG */
        *(.text.*imagesize* .text.*tiny_skia* .text.*usvg* .text.*resvg* .text.*svgtypes* .text.*roxmltree* .text.*simplecss* .text.*kurbo* .text.*filtra* .text.*fearless_simd*)
        /* other pictures */
        *(.text.*jpeg_decoder* .text.*image_webp* .text.*ZN5image* .text.*$image..* .text.*ZN3png* .text.*$png..* .text.*ZN3gif* .text.*weezl* .text.*moxcms* .text.*fdeflate* .text.*4draw5image* .text.*6client7picture*)
        *(.text.*miniz_oxide* .text.*flate2* .text.*zlib_rs* .text.*crc32fast* .text.*adler*)
        /* font files */
        *(.text.*skrifa* .text.*read_fonts* .text.*font_types* .text.*4font4sfnt* .text.*4font6raster* .text.*4font3pcf* .text.*4font3psf* .text.*4font3bdf*)
        /* encodings and the terminal */
        *(.text.*encoding_rs* .text.*chardetng* .text.*vt100* .text.*ZN3vte*)
        /* backtraces, help and the manual */
        *(.text.*gimli* .text.*addr2line* .text.*rustc_demangle* .text.*backtrace_rs* .text.*clap_mangen* .text.*clap_complete* .text.*roff* .text.*clap_builder6output* .text.*clap_builder5error*)
        /* commands that the daemon and the status pages do not both run */
        *(.text.*6client7console* .text.*6client5fbdev* .text.*6client7lcdproc*)
        *(.text.*3cli4lcmd6doctor* .text.*3cli4lcmd6wiring* .text.*3cli4lcmd4demo*)
        *(.text.*6client5pages* .text.*client..pages* .text.*jiff*)
    }
}
INSERT BEFORE .text;
