<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology"><pipe>
<rasterrenderer type="paletted" band="1" opacity="1"><colorPalette>
<paletteEntry value="1" color="#cfe6f3" alpha="255" label="1 lake"/>
<paletteEntry value="2" color="#56b4e9" alpha="255" label="2 river"/>
<paletteEntry value="3" color="#767676" alpha="255" label="3 town"/>
<paletteEntry value="4" color="#fbfaf4" alpha="255" label="4 farmland"/>
<paletteEntry value="5" color="#e4ebc4" alpha="255" label="5 pasture"/>
<paletteEntry value="6" color="#6fa287" alpha="255" label="6 forest"/>
<paletteEntry value="7" color="#b8ab99" alpha="255" label="7 rock"/>
</colorPalette></rasterrenderer></pipe></qgis>
