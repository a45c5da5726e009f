<!DOCTYPE qgis>
<!-- Written by GSS, and replaced with its raster. -->
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1"
        nodataColor="220,188,192,255" classificationMin="0.99" classificationMax="9.3">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" clip="0"
            minimumValue="0.99" maximumValue="9.3">
          <item value="0.99" color="#fbfaf4" alpha="255" label="0.99 a km"/>
          <item value="1.1" color="#e9e4cf" alpha="255" label="1.1 a km"/>
          <item value="1.5" color="#cfc7a6" alpha="255" label="1.5 a km"/>
          <item value="3.4" color="#a69c7c" alpha="255" label="3.4 a km"/>
          <item value="9.3" color="#6f6752" alpha="255" label="9.3 a km, or more"/>
          <item value="3e+38" color="#dcbcc0" alpha="255" label="blocked"/>
          <rampLegendSettings useContinuousLegend="0"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
